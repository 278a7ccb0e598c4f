import { describe, expect, test } from "bun:test";
import { describeProblem } from "../../src/document/problem.ts";
import { checkBinding } from "../../src/schema/binding.ts";
import { schemaOf } from "./support.ts";

async function bind(policy: string, config: string) {
  const problems = checkBinding(await schemaOf({ "policy.yaml": policy }), await schemaOf({ "config.yaml": config }));
  return problems.map((problem) => `${problem.severity}: ${describeProblem(problem)}`);
}

const closed = (properties: string, rest = "") =>
  `{type: object, properties: {${properties}}, additionalProperties: false, ${rest}}`;
const tagged = (kind: string, most: number) =>
  closed(`kind: {const: ${kind}}, hz: {maximum: ${most}}`, "required: [kind]");

test("a wider bound is refused with the path, both bounds and both lines", async () => {
  const text = (most) => `type: object\nproperties:\n  max_speed:\n    type: number\n    maximum: ${most}`;
  expect(await bind(text("9.0"), `title: Motion\n${text("5.0")}`)).toEqual([
    "error: policy.yaml:5: /max_speed: the policy schema allows up to 9.0, but the config schema (config.yaml:6) expects at most the maximum 5.0",
  ]);
});

describe("a policy schema is bound", () => {
  test.each([
    ["{type: integer, minimum: 1, maximum: 3}", "{type: number, minimum: 0.5, maximum: 5.0}"],
    ["{type: integer, exclusiveMaximum: 6}", "{type: integer, maximum: 5}"],
    ["{type: integer, minimum: 1, maximum: 2}", "{enum: [1, 2, 3]}"],
    ["{enum: [a, b]}", "{type: string, pattern: '^[a-c]$'}"],
    ["{type: string, pattern: ^a, maxLength: 3}", "{pattern: ^a, maxLength: 8}"],
    ["{type: number, multipleOf: 0.5}", "{multipleOf: 0.1}"],
    ["{type: string}", "{anyOf: [{type: string}, {type: 'null'}]}"],
    ["{anyOf: [{type: integer}, {type: 'null'}]}", "{type: [number, 'null']}"],
    [closed("a: {}"), closed("a: {}, b: {default: 1}", "required: [b]")],
    [closed("a: {default: 1}"), closed("a: {}", "required: [a]")],
    [
      "{properties: {a: {}}}",
      "{type: object, properties: {b: {properties: {x: {default: 1}}, required: [x]}}, required: [b]}",
    ],
    [tagged("lidar", 10), `{oneOf: [${tagged("camera", 60)}, ${tagged("lidar", 20)}]}`],
    [`{oneOf: [${tagged("a", 1)}, ${tagged("b", 1)}]}`, `{oneOf: [${tagged("a", 2)}, ${tagged("b", 2)}]}`],
    [closed("n: {maximum: 1}, next: {$ref: '#'}"), closed("n: {maximum: 2}, next: {$ref: '#'}")],
    [
      "{type: object, if: {required: [a]}, then: {maxProperties: 1}}",
      "{if: {required: [a]}, then: {maxProperties: 1}}",
    ],
  ])("%s to %s", async (policy, config) => {
    expect(await bind(policy, config)).toEqual([]);
  });
});

describe("a policy schema is refused", () => {
  test.each([
    ["{type: number}", "{type: integer}", /allows a number, but .* expects an integer/],
    ["{type: number}", "{type: number, minimum: 0}", /has no minimum/],
    ["{type: number, maximum: 5}", "{exclusiveMaximum: 5}", /up to 5, but .* less than the exclusive maximum 5/],
    ["{type: integer, maximum: 9223372036854775808}", "{maximum: 9223372036854775807}", /775808, but .*775807/],
    ["{enum: [a, b, c]}", "{enum: [a, b]}", /allows "c", but .* expected "a" or "b"/],
    ["{type: string}", "{enum: [a, b]}", /allows a string with no enum/],
    ["{type: array, items: {type: string}}", "{items: {type: number}}", /\/\*: the policy schema allows a string/],
    ["{type: array, maxItems: 4}", "{maxItems: 3}", /allows 4 items, but .* at most 3 items/],
    [closed("a: {}"), closed("a: {}", "required: [a]"), /\/a: .* be absent, but .* has no default/],
    [closed("sped: {}"), closed("speed: {}"), /\/sped: .* no such key; did you mean "speed"/],
    ["{type: object, properties: {a: {}}}", closed("a: {}"), /needs additionalProperties: false/],
    [tagged("lidar", 30), `{oneOf: [${tagged("camera", 60)}, ${tagged("lidar", 20)}]}`, /\/hz: .* up to 30/],
    [`${closed("a: {maximum: 9}", "if: {required: [b]}, then: {required: [c]}")}`, closed("a: {maximum: 5}"), /\/a: /],
    ["language: opaque", "type: object", /both to be opaque, or neither/],
  ])("%s for %s", async (policy, config, message) => {
    const problems = await bind(policy, config);
    expect(problems).toEqual([expect.stringMatching(message)]);
    expect(problems[0]).toStartWith("error: policy.yaml");
  });
});

describe("what cannot be decided is a warning", () => {
  test.each([
    ["{type: string, pattern: ^a+$}", "{pattern: ^a}"],
    ["{type: object}", "{if: {required: [a]}, then: {required: [b]}}"],
    ["{type: number, not: {minimum: 4}}", "{maximum: 5}"],
    [closed("a: {type: number}", "if: true, then: {properties: {a: {maximum: 1}}}"), closed("a: {maximum: 5}")],
  ])("%s for %s", async (policy, config) => {
    expect(await bind(policy, config)).toEqual([expect.stringMatching(/^warning: .*cannot tell/)]);
  });
});
