import { describe, expect, test } from "bun:test";
import { registerSchema, unregisterSchema, validate } from "@hyperjump/json-schema/draft-2020-12";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { fromPlain } from "../../src/document/plain.ts";
import { isList, isMap, removeAt, sameValue, setAt, valueAt } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { checkBinding } from "../../src/schema/binding.ts";
import { compilePlain, key, plainMap, plainSchema, plainValue, value } from "./arbitraries.ts";

const runs = (numRuns: number) => ({ seed: 7, numRuns });
const values = fc.array(plainValue(), { minLength: 12, maxLength: 12 });

const verdicts = async (written, plain) =>
  (await (await compilePlain(written)).check(plain.map(fromPlain))).map(({ violations }) => violations.length === 0);

describe("verdicts on random schemas", () => {
  test("are hyperjump's", async () => {
    const uri = "urn:miru:test";
    await fc.assert(
      fc.asyncProperty(plainSchema(), values, async (written, plain) => {
        registerSchema(written, uri, "https://json-schema.org/draft/2020-12/schema");
        const oracle = await validate(uri).finally(() => unregisterSchema(uri));
        expect(await verdicts(written, plain)).toEqual(plain.map((each) => oracle(each).valid));
      }),
      runs(300),
    );
  });

  test("are ajv's, for the keywords that it gets right", async () => {
    const ajv = new Ajv({ strict: false, allErrors: true, validateSchema: false });
    const without = ["unevaluatedProperties", "unevaluatedItems", "contains"];
    await fc.assert(
      fc.asyncProperty(plainSchema({ without }), values, async (written, plain) => {
        const oracle = ajv.compile(written);
        expect(await verdicts(written, plain)).toEqual(plain.map((each) => oracle(each)));
      }),
      runs(200),
    );
  });
});

const path = fc.array(fc.oneof({ arbitrary: key, weight: 5 }, fc.constant("0")), { minLength: 1, maxLength: 3 });
const edits = fc.array(fc.tuple(path, fc.option(value, { nil: undefined, freq: 3 })), { maxLength: 3 });
const edited = (base, list) =>
  list.reduce((each, [at, next]) => (next === undefined ? removeAt(each, at) : setAt(each, at, next)), base);
const unshared = (each) => parseValue(printValue(each));

describe("the shortcut of checking only what differs", () => {
  test("gives the same violations as checking a fresh copy against a fresh schema", async () => {
    const seen = { valid: 0, invalid: 0, invalidLike: 0, keywords: new Set() };
    await fc.assert(
      fc.asyncProperty(plainSchema(), plainMap, fc.array(edits, { minLength: 10 }), async (written, plain, lists) => {
        const [schema, fresh] = [await compilePlain(written), await compilePlain(written)];
        const base = fromPlain(plain);
        const devices = [base, ...lists.map((list) => edited(base, list))];
        const expected = (await fresh.check(devices.map(unshared))).map(({ violations }) => violations);
        for (const like of [base, devices[1], base]) {
          expect((await schema.check(devices, like)).map(({ violations }) => violations)).toEqual(expected);
        }
        for (const violations of expected) seen[violations.length > 0 ? "invalid" : "valid"]++;
        if (expected[0].length > 0 && expected.some((violations) => violations.length === 0)) seen.invalidLike++;
        for (const keyword of Object.keys(written)) seen.keywords.add(keyword);
      }),
      runs(600),
    );
    expect(Math.min(seen.valid, seen.invalid)).toBeGreaterThan(500);
    expect(seen.invalidLike).toBeGreaterThan(20);
    expect([...seen.keywords]).toEqual(
      expect.arrayContaining(["if", "oneOf", "dependentRequired", "unevaluatedProperties"]),
    );
  });
});

describe("defaults on random schemas", () => {
  const withDefaults = plainSchema({ extra: { default: plainValue(2) } }).chain((written) =>
    plainSchema({ depth: 1, extra: { default: plainValue(2) } }).map((inner) => ({
      ...written,
      properties: { c: { default: 1 }, b: { properties: { a: { default: {}, ...inner } } }, ...written.properties },
    })),
  );
  const keeps = (before, after) => {
    if (isMap(before)) return isMap(after) && [...before].every(([name, child]) => keeps(child, after.get(name)));
    return isList(before) ? before.every((item, i) => keeps(item, after[i])) : sameValue(before, after);
  };

  test("only add, add nothing that is unset, and do not depend on what was filled before", async () => {
    const devices = fc.array(fc.tuple(edits, fc.array(path, { maxLength: 2 })), { minLength: 6 });
    await fc.assert(
      fc.asyncProperty(withDefaults, plainMap, devices, async (written, plain, lists) => {
        const schema = await compilePlain(written);
        const base = fromPlain(plain);
        for (const [list, unset] of lists) {
          const given = edited(base, list);
          const result = schema.fillDefaults(given, unset);
          expect(keeps(given, result)).toBeTrue();
          expect(schema.fillDefaults(given, unset)).toBe(result);
          expect(printValue((await compilePlain(written)).fillDefaults(unshared(given), unset))).toBe(
            printValue(result),
          );
          for (const at of unset.filter((each) => !each.includes("0"))) {
            expect(valueAt(result, at)).toBe(valueAt(given, at));
          }
        }
      }),
      runs(100),
    );
  });
});

describe("binding random schemas", () => {
  /** Keys that a policy schema leaves out are none of its output. */
  const isDeclared = (field, each) => {
    const takes = ([name, child]) =>
      (!field.properties || field.declares(name)) && isDeclared(field.member(name), child);
    const isMapField = field.properties?.length > 0 && !field.types;
    if (isMap(each)) return [...each].every(takes);
    return !isMapField && (!isList(each) || each.every((item, i) => isDeclared(field.item(i), item)));
  };

  test("with no problem reported, the config schema accepts all that the policy schema does", async () => {
    const schema = plainSchema({ depth: 2 });
    const pairs = fc.oneof(
      fc.tuple(schema, schema),
      fc.tuple(schema, schema).map(([one, other]) => [{ ...one, ...other }, one]),
      fc.tuple(schema, schema).map(([one, other]) => [one, { ...one, ...other }]),
    );
    let [bound, refused] = [0, 0];
    await fc.assert(
      fc.asyncProperty(pairs, fc.array(value, { minLength: 40, maxLength: 40 }), async (written, samples) => {
        const [policy, config] = await Promise.all(written.map(compilePlain));
        if (checkBinding(policy, config).length > 0) return void refused++;
        bound++;
        const allowed = (await policy.check(samples))
          .filter(({ value, violations }) => violations.length === 0 && isDeclared(policy.root, value))
          .map(({ value }) => config.fillDefaults(value));
        const faulty = (await config.check(allowed)).filter(({ violations }) => violations.length > 0);
        expect(faulty.map(({ value }) => printValue(value))).toEqual([]);
      }),
      runs(600),
    );
    expect(Math.min(bound, refused)).toBeGreaterThan(100);
  });
});
