import { describe, expect, test } from "bun:test";
import { parseValue } from "../../src/document/value-text.ts";
import { schemaOf, violationsOf } from "./support.ts";

const draft = (name: string) =>
  name.startsWith("draft") ? `http://json-schema.org/${name}/schema#` : `https://json-schema.org/draft/${name}/schema`;

async function expectVerdicts(schema: string, valid: string[], invalid: string[]) {
  const results = await (await schemaOf(schema)).check([...valid, ...invalid].map((text) => parseValue(text)));
  expect([...valid, ...invalid].filter((_, i) => results[i].violations.length === 0)).toEqual(valid);
}

describe("numbers are exact", () => {
  test.each([
    ["maximum: 9223372036854775807", ["9223372036854775807"], ["9223372036854775808", "9223372036854775808.0"]],
    ["exclusiveMinimum: 9007199254740992", ["9007199254740993"], ["9007199254740992", "9007199254740992.0"]],
    ["minimum: 9007199254740993", ["9007199254740994.0"], ["9007199254740992.0"]],
    ["const: 9007199254740993", ["9007199254740993"], ["9007199254740992", "9007199254740992.0"]],
    ["enum: [1, 1.0e+18, [2]]", ["1.0", "1000000000000000000", "[2.0]"], ["1000000000000000001", '"1"', "true"]],
    ["multipleOf: 2", ["9007199254740994", "4.0"], ["9007199254740993", ".inf", ".nan"]],
    ["multipleOf: 0.1", ["0.3", "7", "-1.1"], ["0.35"]],
    ["uniqueItems: true", ["[9007199254740992, 9007199254740993]"], ["[1, 1.0]", "[{a: 1, b: 2}, {b: 2, a: 1}]"]],
    ["type: number", [".inf", "-.inf", ".nan", "1"], ['".inf"']],
    ["type: integer", ["1.0", "18446744073709551615"], [".inf", ".nan", "1.5"]],
    ["minimum: 0", [".inf", "-0.0"], [".nan", "-.inf"]],
    ["maximum: .inf", [".inf", "1"], [".nan"]],
  ])("%s", expectVerdicts);
});

describe("older dialects", () => {
  test.each([
    ["draft-04", "maximum: 5\nexclusiveMaximum: true\nconst: 1", ["4"], ["5"]],
    ["draft-04", "items: {$ref: '#n'}\ndefinitions: {n: {id: '#n', type: integer}}", ["[1]"], ["[a]"]],
    ["draft-06", "exclusiveMaximum: 5\nif: true\nthen: false", ["4"], ["5"]],
    ["draft-06", "dependencies: {a: [b], c: {required: [d]}}", ["{a: 1, b: 1}"], ["{a: 1}", "{c: 1}"]],
    ["2019-09", "items: [{type: string}]\nunevaluatedItems: false\ncontains: true", ["[a]"], ["[1]", "[a, b]"]],
    [
      "2019-09",
      `$recursiveAnchor: true\n$ref: tree\nunevaluatedProperties: false
$defs: {tree: {$id: tree, $recursiveAnchor: true, properties: {next: {$recursiveRef: "#"}}}}`,
      ["{next: {next: {}}}"],
      ["{next: {other: 1}}"],
    ],
  ])("%s: %j", (name, schema, valid, invalid) => expectVerdicts(`$schema: ${draft(name)}\n${schema}`, valid, invalid));
});

test("keys that JavaScript objects inherit are ordinary keys", () =>
  expectVerdicts(
    "properties: {__proto__: {type: integer}}\nrequired: [__proto__]\nadditionalProperties: false",
    ["{__proto__: 1}"],
    ["{}", "{__proto__: a}", "{__proto__: 1, constructor: 1}"],
  ));

test("two schemas with one $id keep their own rules", async () => {
  const text = (type) => `$id: https://example.com/robot\nitems: {$ref: "robot#/$defs/x"}\n$defs: {x: {type: ${type}}}`;
  await expectVerdicts(text("string"), ["[a]"], ["[1]"]);
  await expectVerdicts(text("integer"), ["[1]"], ["[a]"]);
});

describe("violations", () => {
  const closed = `properties:
  max_speed: {type: number, maximum: 5.0}
  mode: {enum: [cautious, normal]}
  gaits: {items: {type: string, minLength: 2}, uniqueItems: true}
  id: {pattern: "^\\\\d+$"}
required: [id]
additionalProperties: false`;

  test("come all at once, with what was expected and what was found", async () => {
    expect(await violationsOf(closed, "{max_speed: 40.0, mode: norml, gaits: [walk, 3, walk, x]}")).toEqual([
      '/id: expected the required key "id", found it missing',
      "/max_speed: expected at most the maximum 5.0, found 40.0",
      '/mode: expected "cautious" or "normal", found "norml"; did you mean "normal"?',
      "/gaits/1: expected a string, found 3",
      '/gaits/3: expected at least 2 characters (minLength), found 1 in "x"',
      '/gaits/2: expected unique items, found "walk" here and at position 0',
    ]);
  });

  test.each(["additionalProperties", "unevaluatedProperties"])("offer the nearest name under %s", async (keyword) => {
    expect(await violationsOf(closed.replace("additionalProperties", keyword), '{id: "1", max_sped: 1}')).toEqual([
      '/max_sped: expected only keys that the schema lists, found the key "max_sped"; did you mean "max_speed"?',
    ]);
  });

  test("name the file and line of the rule", async () => {
    const schema = await schemaOf({ "a.yaml": "items: {$ref: sub/b.yaml}", "sub/b.yaml": "type: number\nmaximum: 1" });
    expect((await schema.check([[2n]]))[0].violations).toMatchObject([{ path: ["0"], file: "sub/b.yaml", line: 2 }]);
  });
});

describe("under a choice with no fit", () => {
  const sensors = `oneOf:
  - {title: camera, properties: {kind: {const: camera}, fps: {maximum: 60}}, required: [kind]}
  - {title: lidar, properties: {kind: {const: lidar}, rpm: {maximum: 600}, beams: {type: integer}}, required: [kind]}
  - {type: "null"}
type: [object, "null"]`;

  test("the branch that a fixed key picks is reported, though another has fewer faults", async () => {
    const suffix = "(no branch of oneOf fits, and branch 2 (lidar) comes nearest)";
    expect(await violationsOf(sensors, "{kind: lidar, rpm: 900, beams: many}")).toEqual([
      `/rpm: expected at most the maximum 600, found 900 ${suffix}`,
      `/beams: expected an integer, found "many" ${suffix}`,
    ]);
  });

  test("a fixed key that picks no branch is reported with every value that it may have", async () => {
    expect(await violationsOf(sensors, "{kind: lidr}")).toEqual([
      '/kind: expected "camera" or "lidar", found "lidr"; did you mean "lidar"?',
    ]);
  });

  test("without a fixed key, the branch that lists the most of the keys is reported", async () => {
    expect(await violationsOf(sensors, "{rpm: 100}")).toEqual([expect.stringMatching(/^\/kind: .*missing.*\(lidar\)/)]);
  });

  test.each([
    ["anyOf: [{type: integer}, {const: auto}]", "1.5", ': expected "auto" or an integer, found 1.5'],
    ["oneOf: [{required: [ip]}, {required: [port]}]", "{}", ': expected the key "ip" or "port", found none of them'],
    [
      "oneOf: [{type: number}, {type: integer}]",
      "1",
      ": expected exactly one branch of oneOf to fit 1, found 2: branch 1 and branch 2",
    ],
  ])("%s says what all its branches want", async (schema, value, message) => {
    expect(await violationsOf(schema, value)).toEqual([message]);
  });
});
