import { describe, expect, test } from "bun:test";
import { setAt } from "../../src/document/value.ts";
import { parseValue } from "../../src/document/value-text.ts";
import { until } from "../support/until.ts";
import { filled, schemaOf } from "./support.ts";

describe("defaults", () => {
  test.each([
    [
      "fill only what is missing, and null is there",
      "properties: {a: {default: 1.0}, b: {default: 2}}",
      "{b: null}",
      '{"b":null,"a":1.0}',
    ],
    ["may be null", "properties: {a: {default: null}}", "{}", '{"a":null}'],
    [
      "come through $ref and allOf, the nearest first",
      "allOf: [{properties: {a: {$ref: '#/$defs/n'}, b: {$ref: '#/$defs/n', default: 2}}}]\n$defs: {n: {default: 1}}",
      "{}",
      '{"a":1,"b":2}',
    ],
    ["do not come from branches", "anyOf: [{properties: {a: {default: 1}}}]", "{}", "{}"],
    ["that break their schema are ignored", "properties: {a: {type: number, default: '1'}}", "{}", "{}"],
    ["create a required parent, even empty", "properties: {a: {type: object}}\nrequired: [a]", "{}", '{"a":{}}'],
    [
      "create an optional parent that they complete",
      "properties: {a: {properties: {x: {default: 1}}, required: [x]}}",
      "{}",
      '{"a":{"x":1}}',
    ],
    [
      "leave out an optional parent that would be empty",
      "properties: {a: {type: object, properties: {x: {}}}}",
      "{}",
      "{}",
    ],
    [
      "leave out an optional parent that they cannot complete",
      "properties: {a: {properties: {x: {default: 1}, b: {properties: {id: {}}, required: [id]}}, required: [b]}}",
      "{}",
      "{}",
    ],
    ["fill existing items", "items: {properties: {x: {default: 1}}}", "[{}, {x: 2}, 3]", '[{"x":1},{"x":2},3]'],
    [
      "fill items by their position",
      "prefixItems: [{properties: {x: {default: 1}}}]\nitems: {default: {y: 2}}",
      "[{}, {}]",
      '[{"x":1},{"y":2}]',
    ],
    [
      "fill the items of a default",
      "properties: {a: {default: [{}], items: {properties: {x: {default: 1}}}}}",
      "{}",
      '{"a":[{"x":1}]}',
    ],
    [
      "fill members that the schema does not name",
      "additionalProperties: {properties: {x: {default: 1}}}",
      "{a: {}}",
      '{"a":{"x":1}}',
    ],
    [
      "that are maps merge key by key, above those of their parts",
      "properties: {a: {default: {x: 1, b: {y: 2, z: 3}}, properties: {x: {default: 9}, w: {default: 4}}}}",
      "{a: {b: {y: 0}}}",
      '{"a":{"b":{"y":0,"z":3},"x":1,"w":4}}',
    ],
    ["leave a value of another type alone", "properties: {a: {default: {x: 1}}}", "{a: [5]}", '{"a":[5]}'],
    [
      "never create a map inside one of its own schema",
      "properties: {x: {default: 1}, next: {$ref: '#'}}",
      "{next: {}}",
      '{"next":{"x":1},"x":1}',
    ],
    [
      "end where two schemas require each other",
      "$ref: '#/$defs/a'\n$defs: {a: {properties: {b: {properties: {a: {$ref: '#/$defs/a'}}, required: [a]}}, required: [b]}}",
      "{}",
      '{"b":{}}',
    ],
    [
      "end where a default holds its own schema",
      "properties: {kids: {default: [{}], items: {$ref: '#'}}}",
      "{}",
      '{"kids":[{}]}',
    ],
  ])("%s", async (_, schema, value, expected) => {
    expect(await filled(schema, value)).toBe(expected);
  });

  const nested = "properties: {a: {properties: {x: {default: 1}, y: {default: 2}}}, b: {default: {x: 1, y: 2}}}";

  test("do not come back at or below what is unset", async () => {
    expect(await filled(nested, "{}", [["a"], ["b", "x"]])).toBe('{"b":{"y":2}}');
    expect(await filled(nested, "{a: {}}", [["a", "x"], ["b"]])).toBe('{"a":{"y":2}}');
  });

  test("give the identical result for an identical container, whatever else differs or is unset", async () => {
    const schema = await schemaOf(nested);
    const base = parseValue("{a: {x: 5}, b: {x: 1, y: 2}}");
    const [one, other] = [schema.fillDefaults(base), schema.fillDefaults(setAt(base, ["c"], 1n), [["b", "z"]])];
    expect(other.get("a")).toBe(one.get("a"));
    expect(other.get("b")).toBe(base.get("b"));
    expect(schema.fillDefaults(one)).toBe(one);
  });
});

test("a schema keeps no device's values alive", async () => {
  const schema = await schemaOf("properties: {a: {properties: {x: {default: 1}}}}");
  const like = parseValue("{a: {}}");
  const render = async (n) => {
    const value = setAt(like, ["a", "n"], n);
    const [checked] = await schema.check([schema.fillDefaults(value)], like);
    return [value.get("a"), checked.value.get("a")].map((each) => new WeakRef(each));
  };
  const references = (await Promise.all(Array.from({ length: 500 }, (_, n) => render(n)))).flat();
  // The collector scans the stack conservatively, so a few may linger.
  await until("the values to be collected", () => {
    Bun.gc(true);
    return references.filter((each) => each.deref()).length < 100;
  });
  expect((await schema.check([like], like))[0].violations).toEqual([]);
});
