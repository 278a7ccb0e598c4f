import fc from "fast-check";
import { fromPlain } from "../../src/document/plain.ts";
import { compileSchema } from "../../src/schema/compile.ts";

/** Few keys and few scalars, so that random schemas and random values meet. */
export const key = fc.constantFrom("a", "b", "c", "ab");
export const scalar = fc.constantFrom(null, true, false, 0, 1, 2, 3, 2.5, -1, "", "a", "ab", "xyz");

const mapOf = (values, maxKeys = 3) => fc.dictionary(key, values, { maxKeys, noNullPrototype: true });

export function plainValue(depth = 3) {
  if (depth === 0) return scalar;
  const inner = plainValue(depth - 1);
  return fc.oneof(scalar, fc.array(inner, { maxLength: 3 }), { arbitrary: mapOf(inner, 4), weight: 3 });
}

export const plainMap = mapOf(plainValue(2), 4);

const keys = fc.uniqueArray(key, { maxLength: 2 });
const small = fc.integer({ min: 0, max: 3 });
const type = fc.constantFrom("null", "boolean", "string", "integer", "number", "array", "object");

const ASSERTIONS = {
  type: fc.oneof(type, fc.uniqueArray(type, { minLength: 1, maxLength: 4 })),
  enum: fc.uniqueArray(scalar, { minLength: 1, maxLength: 5 }),
  const: scalar,
  minimum: small,
  maximum: small,
  exclusiveMinimum: small,
  exclusiveMaximum: small,
  multipleOf: fc.constantFrom(1, 2, 0.5),
  minLength: small,
  maxLength: small,
  pattern: fc.constantFrom("^a", "b$", "^.?$"),
  minItems: small,
  maxItems: small,
  uniqueItems: fc.boolean(),
  minProperties: small,
  maxProperties: small,
  required: keys,
  dependentRequired: mapOf(keys, 2),
};

/** A 2020-12 schema. It refers to its root only from below a key or an item, so it never has a cycle. */
export function plainSchema({
  depth = 3,
  without = [],
  extra = {},
}: {
  depth?: number;
  without?: string[];
  extra?: object;
} = {}) {
  const levels = [];
  for (let level = 0; level <= depth; level++) {
    const inner = levels.at(-1);
    const part = inner && fc.oneof({ arbitrary: inner, weight: 12 }, fc.boolean(), fc.constant({ $ref: "#" }));
    const several = inner && fc.array(inner, { minLength: 1, maxLength: 3 });
    const applicators = inner && {
      properties: mapOf(part),
      patternProperties: fc.record({ "^a": part }, { noNullPrototype: true }),
      additionalProperties: fc.oneof(fc.constant(false), part),
      unevaluatedProperties: fc.oneof(fc.constant(false), part),
      propertyNames: levels[0],
      dependentSchemas: mapOf(inner, 2),
      items: part,
      prefixItems: fc.array(part, { minLength: 1, maxLength: 2 }),
      unevaluatedItems: part,
      contains: part,
      allOf: several,
      anyOf: several,
      oneOf: several,
      not: inner,
      if: fc.tuple(inner, inner, inner),
    };
    const entries = Object.entries({ ...ASSERTIONS, ...applicators, ...extra })
      .filter(([name]) => !without.includes(name))
      .map(([name, operand]) => ({
        weight: name === "properties" ? 12 : name in ASSERTIONS ? 1 : 2,
        arbitrary: operand.map((value) =>
          name === "if" ? ["if", "then", "else"].map((each, i) => [each, value[i]]) : [[name, value]],
        ),
      }));
    levels.push(fc.array(fc.oneof(...entries), { maxLength: 3 }).map((lists) => Object.fromEntries(lists.flat())));
  }
  return levels.at(-1);
}

export const compilePlain = (schema: unknown) =>
  compileSchema({ language: "jsonschema", documents: [{ name: "schema.json", data: JSON.stringify(schema) }] });

export const value = plainValue().map(fromPlain);
