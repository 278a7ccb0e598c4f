import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseDocument } from "../../src/document/parse.ts";
import { sameValue } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { applySplices, writeDocument } from "../../src/document/write.ts";
import { hashSpliced } from "../../src/fleet/hash-spliced.ts";
import { renderDevices } from "../../src/fleet/render.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { load } from "./in-memory.ts";

const sha256 = (text) => Bun.SHA256.hash(text, "hex");

test("hashing the splices gives the hash of the text, in any script", () => {
  const piece = fc.oneof(
    fc.string({ maxLength: 5 }),
    fc.string({ unit: "grapheme", maxLength: 5 }),
    fc.constant("x".repeat(3000)),
  );
  const property = fc.property(fc.array(fc.tuple(piece, fc.option(piece)), { maxLength: 8 }), (pieces) => {
    let source = "";
    const splices = [];
    for (const [old, text] of pieces) {
      if (text !== null) splices.push({ start: source.length, end: source.length + old.length, text });
      source += old;
    }
    expect(hashSpliced(source, splices)).toBe(sha256(applySplices(source, splices)));
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

const KEYS = [..."abcdefg"];
const key = fc.constantFrom(...KEYS, "new");
const small = fc.integer({ min: 0, max: 4 });
const bound = fc.tuple(key, small).map(([name, maximum]) => ({ properties: { [name]: { maximum } } }));
const rule = fc.oneof(
  bound,
  fc.tuple(bound, bound, bound).map(([condition, yes, no]) =>
    Object.fromEntries([
      ["if", condition],
      // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema
      ["then", yes],
      ["else", no],
    ]),
  ),
  fc.tuple(bound, key).map(([one, name]) => ({ oneOf: [one, { required: [name] }] })),
  fc.tuple(key, key).map(([one, other]) => ({ dependentRequired: { [one]: [other] } })),
  small.map((maximum) => ({ properties: { a: {}, b: {} }, unevaluatedProperties: { maximum } })),
);
const open = (rules) => ({
  allOf: rules,
  properties: { new: {}, ...Object.fromEntries(KEYS.map((name) => [name, {}])) },
});
const change = fc.tuple(key, key, fc.option(small));

test("a fleet renders to the bytes and verdicts that writing and validating each whole file gives", async () => {
  const fleets = fc.tuple(
    fc.array(rule, { minLength: 1, maxLength: 2 }),
    key,
    fc.array(fc.array(change, { maxLength: 4 }), { minLength: 1, maxLength: 6 }),
  );
  const property = fc.asyncProperty(fleets, async ([rules, section, patches]) => {
    const data = JSON.stringify({ ...open([{}]), allOf: [{ properties: { [section]: open(rules) } }] });
    const base = KEYS.map(
      (name) => `${name}: # größe\n${KEYS.map((inner, i) => `  ${inner}: ${i % 3}\n`).join("")}`,
    ).join("");
    const files = { "base.yaml": base, "policies/app.yaml": "base: ../base.yaml" };
    const [{ fleet }, loose] = await Promise.all([load({ ...files, "schemas/app.json": data }), load(files)]);
    const devices = patches.map((patch, i) => ({
      name: `r${i}`,
      tags: new Map(),
      metadata: new Map(),
      patch: patch.map(([outer, inner, n]) => ({
        configType: "app",
        slot: "default",
        path: [outer, inner],
        value: n === null ? undefined : BigInt(n),
      })),
    }));
    const plain = await compileSchema({ language: "jsonschema", documents: [{ name: "app.json", data }] });
    const unchecked = await Array.fromAsync(renderDevices(loose.fleet, devices));
    for (const [i, rendered] of (await Array.fromAsync(renderDevices(fleet, devices))).entries()) {
      // Read anew, the value shares nothing with any other.
      const value = parseValue(printValue(unchecked[i].files[0].value));
      const [{ violations }] = await plain.check([value]);
      expect(rendered.valid).toBe(violations.length === 0);
      const text = writeDocument(parseDocument(base, { file: "base.yaml" }), value);
      expect(sameValue(parseDocument(text, { file: "out.yaml" }).value, value)).toBe(true);
      for (const file of [...rendered.files, ...unchecked[i].files])
        expect([file.text, file.hash]).toEqual([text, sha256(text)]);
    }
  });
  await fc.assert(property, { seed: 17, numRuns: 200 });
});
