import { describe, expect, test } from "bun:test";
import { parseDocument } from "../../src/document/parse.ts";
import { fromPlain } from "../../src/document/plain.ts";
import { describeProblem } from "../../src/document/problem.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { readBooleans } from "../../src/schema/booleans.ts";
import { compileInline, compileSchema, emptySchema } from "../../src/schema/compile.ts";
import { fieldOfOutline } from "../../src/schema/jsonschema/field.ts";
import { fieldAt } from "../../src/schema/schema.ts";
import { compilePlain } from "./arbitraries.ts";
import { filled, readerOf, refusalOf, schemaOf, violationsOf } from "./support.ts";

const warningsOf = async (files) => (await schemaOf(files)).warnings.map(describeProblem);

describe("a faulty schema is refused with its line", () => {
  test.each([
    ["properties:\n  a:\n    type: float", /^schema.yaml:3: \/properties\/a\/type: .*did you mean "number"\?$/],
    ["type: [string, null]", /^schema.yaml:1: \/type\/1: .*write "null" in quotes$/],
    ["type: number\nmaximum: '5'", /^schema.yaml:2: \/maximum: expected a number, found "5"$/],
    ["properties:\n  a: string", /^schema.yaml:2: .*expected a schema \(a map, true or false\), found "string"$/],
    ["properties:\n  a: {required: true}", /^schema.yaml:2: .*its parent's required$/],
    ["items: [{type: string}]", /use prefixItems, or set \$schema/],
    ["multipleOf: 0", /expected a number > 0, found 0/],
    ["$ref: '#/x/y'\nx:\n  y: {minimum: low}", /^schema.yaml:3: .*expected a number/],
    ["$schema: http://json-schema.org/draft-03/schema#", /^schema.yaml:1: \$schema: expected https/],
    ["# nothing", /expected a schema \(a map, true or false\), found null/],
    ["$defs: {speed: {}}\n$ref: '#/$defs/sped'", /^schema.yaml:2: .*did you mean "speed"\?$/],
    ["items:\n  $ref: other.json", /^schema.yaml:2: .*there is no file other.json$/],
    ["$ref: https://example.com/a.json", /^schema.yaml:1: .*Miru fetches nothing/],
    ["$ref: /srv/a.json", /relative path$/],
    ["$ref: '#/$defs/a'\n$defs:\n  a: {anyOf: [{$ref: '#'}]}", /^schema.yaml:3: \$ref cycle/],
  ])("%j", async (schema, message) => {
    expect(await refusalOf(schema)).toMatch(message);
  });

  test("with every fault, not the first", async () => {
    expect((await refusalOf("type: strng\nminimum: a\npattern: '('")).split("\n")).toHaveLength(3);
  });
});

describe("warnings", () => {
  test.each([
    ["properties: {speed: {}}\nrequired: [sped]", ':2: "sped" is required, but no property declares it; did you mean'],
    ["properties:\n  hz: {type: number, default: '50'}", ':2: the default "50" of "hz" is ignored'],
    ["$ref: '#/$defs/a'\nmaximum: 1\n$defs:\n  a: {default: 2}", ":4: the default 2 of"],
    ["type: number\nmaximun: 5", ':2: /maximun has no effect; did you mean "maximum"?'],
    ["dependencies: {a: [b]}", ":1: /dependencies has no effect in 2020-12"],
    ["type: object\nx-miru-config-typ: a", 'did you mean "x-miru-config-type"?'],
    ["max_speed: 1.0", "so this schema accepts anything"],
    ["description:", ":1: /description: expected text, found null"],
    ["$defs: {a: {$ref: gone.json}}", "is unused, and leads nowhere"],
    [
      "$schema: http://json-schema.org/draft-07/schema#\n$ref: '#/definitions/a'\nmaximum: 5\ndefinitions: {a: {}}",
      ":3: /maximum has no effect beside $ref in draft-07",
    ],
  ])("%j gets one", async (schema, message) => {
    expect(await warningsOf(schema)).toEqual([expect.stringContaining(message)]);
  });

  test.each([
    "type: number\nunit: m/s\nx-anything: 1\nmarkdownDescription: text",
    "properties: {a: {}, b: {}}\noneOf: [{required: [a]}, {not: {required: [b]}}]",
    "allOf: [{properties: {a: {}}}, {required: [a]}]",
    "properties: {a: {properties: {b: {}}}}\nif: true\nthen: {properties: {a: {required: [b]}}}",
    "patternProperties: {'^cam': {}}\nrequired: [cam0]",
    "default: {}\nproperties: {a: {default: 1}}\nrequired: [a]",
  ])("%j gets none", async (schema) => {
    expect(await warningsOf(schema)).toEqual([]);
  });
});

describe("fields", () => {
  const text = `properties:
  speed: {allOf: [{$ref: "#/$defs/speed"}, {maximum: 3.0}], title: Speed}
  count: {anyOf: [{type: integer, minimum: 1}, {type: "null"}]}
  mode: {oneOf: [{const: slow}, {const: fast}]}
  ratio: {type: number, enum: [1, 2]}
  flags: {items: {type: boolean}}
  named: {patternProperties: {"^cam": {type: string}}, additionalProperties: false}
  free: {additionalProperties: {type: boolean}}
  sensor: {oneOf: [{properties: {a: {type: integer}}}, {properties: {a: {type: string}, b: {}}}]}
required: [speed]
$defs:
  speed: {type: number, maximum: 5.0, default: 1.0}`;

  test("gather what a schema says through references and over branches", async () => {
    const { root } = await schemaOf(text);
    const types = (...path) => [...(fieldAt(root, path).types ?? ["any"])];
    expect([types("speed"), types("count"), types("mode"), types("ratio"), types("flags", "3")]).toEqual([
      ["number"],
      ["integer", "null"],
      ["string"],
      ["number"],
      ["boolean"],
    ]);
    expect([types("sensor", "a"), types("free", "0"), types("no", "such")]).toEqual([
      ["integer", "string"],
      ["boolean"],
      ["any"],
    ]);
    expect(["speed", "count", "mode"].map((key) => printValue(root.child(key).facts))).toEqual([
      '{"title":"Speed","maximum":3.0}',
      '{"minimum":1}',
      '{"enum":["slow","fast"]}',
    ]);
    expect([root.child("speed").default, root.child("speed").defaultAt]).toEqual([
      1,
      { file: "schema.yaml", line: 12 },
    ]);
    expect([...root.required]).toEqual(["speed"]);
  });

  test("declare listed keys, and those that are explicitly allowed", async () => {
    const { root } = await schemaOf(text);
    expect(["sensor", "named", "free"].map((key) => root.child(key).properties)).toEqual([["a", "b"], [], undefined]);
    const [named, free] = [root.child("named"), root.child("free")];
    expect([root.declares("speed"), named.declares("cam0"), free.declares("x")]).toEqual([true, true, true]);
    expect([root.declares("sped"), named.declares("lidar")]).toEqual([false, false]);
  });

  test("come from an outline too, whose faults are passed over", () => {
    const root = fieldOfOutline(parseValue("properties: {next: {$ref: '#'}, id: {type: string, pattern: '(?P<x>a)'}}"));
    expect([...fieldAt(root, ["next", "next", "id"]).types]).toEqual(["string"]);
  });

  test("make booleans of bare words only where no text may stand", async () => {
    const { root } = await schemaOf("properties: {a: {type: boolean}, b: {type: [boolean, string]}}");
    const document = parseDocument("values: {a: yes, b: yes, c: yes}\na: yes", { file: "a.yaml" });
    expect(printValue(readBooleans(document, root, ["values"]).value)).toBe(
      '{"values":{"a":true,"b":"yes","c":"yes"},"a":"yes"}',
    );
  });
});

test("bare words in a schema are booleans where only a boolean makes sense", async () => {
  const text =
    "properties: {a: {type: boolean, default: on}, b: {enum: [on, off], default: off}}\nadditionalProperties: no";
  expect(await filled(text, "{}")).toBe('{"a":true,"b":"off"}');
  expect(await violationsOf(text, "{zzzzzz: 1}")).toHaveLength(1);
});

describe("a schema inside another file", () => {
  const document = parseDocument("tags: {}\nschema:\n  items: {$ref: speed.json}\n  maxItems: 1\n", {
    file: "t/a.yaml",
  });

  test("has that file's lines, and a source that compiles alone to the same digest", async () => {
    const schema = await compileInline(document, ["schema"], readerOf({ "t/speed.json": '{"maximum": 1.0}' }));
    expect((await schema.check([[1n, 2n]]))[0].violations).toMatchObject([
      { file: "t/a.yaml", line: 4 },
      { file: "t/speed.json", line: 1 },
    ]);
    expect((await compileSchema(structuredClone(schema.source))).digest).toBe(schema.digest);
  });
});

test("the empty schema accepts anything", async () => {
  const results = await (await emptySchema()).check([null, "a", new Map([["a", [1n]]])]);
  expect(results.flatMap(({ violations }) => violations)).toEqual([]);
});

describe("references that fan out", () => {
  const chain = (length, link, last) => ({
    $ref: "#/$defs/0",
    $defs: Object.fromEntries(
      Array.from({ length }, (_, i) => [i, i === length - 1 ? last : link({ $ref: `#/$defs/${i + 1}` })]),
    ),
  });

  test.each(["allOf", "anyOf"])("2^40 times under %s give the true verdict, once", async (keyword) => {
    const schema = await compilePlain(chain(41, (next) => ({ [keyword]: [next, next] }), { minLength: 2 }));
    expect((await schema.check(["ab", "a"])).map(({ violations }) => violations.length)).toEqual([0, 1]);
  });

  test("at each level of a deep value give the true verdict", async () => {
    const branch = { properties: { a: { $ref: "#" } } };
    const schema = await compilePlain({ type: "object", allOf: [branch, branch], unevaluatedProperties: false });
    const nested = (leaf) => fromPlain(Array.from({ length: 90 }).reduce((a) => ({ a }), leaf));
    expect((await schema.check([nested({}), nested(1)])).map(({ violations }) => violations.length)).toEqual([0, 1]);
  });

  test("are refused where their defaults would, and only there", async () => {
    const link = (next) => ({ type: "object", properties: { a: next, b: next } });
    expect(await refusalOf(JSON.stringify(chain(41, link, { default: 1 })))).toMatch(/at most 50\d{3} paths/);
    expect(await filled(JSON.stringify(chain(41, link, { type: "string" })), "{}")).toBe("{}");
  });

  test("or that run on too long are refused", async () => {
    expect(await refusalOf(JSON.stringify(chain(500, (next) => next, {})))).toContain("at most 100 references");
  });
});
