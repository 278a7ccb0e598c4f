import { expect, test } from "bun:test";
import { diffValues } from "../../src/document/diff.ts";
import { fromPlain, toPlain } from "../../src/document/plain.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";

test("value text shows every number's kind", () => {
  expect(printValue([1n, 1, -0, 1e-7, 0.0001, 1e16, 2n ** 64n, -Infinity, Number.NaN])).toBe(
    "[1,1.0,-0.0,1.0e-07,0.0001,1.0e+16,18446744073709551616,-.inf,.nan]",
  );
});

test("any YAML is taken as a value too", () => {
  expect(["1.5x", "trueish", "{a: [1]}", "010", '"\\x41"', ""].map(parseValue)).toEqual([
    "1.5x",
    "trueish",
    new Map([["a", [1n]]]),
    10n,
    "A",
    null,
  ]);
});

test("value text has the rules of a file", () => {
  expect(() => parseValue('{"a":1,"a":2}')).toThrow('duplicate key "a"');
  expect(() => parseValue("[".repeat(100_000))).toThrow("limit of 100 levels");
  expect(() => parseValue("1".repeat(5000))).toThrow("at most 1000 digits");
});

test("a diff goes key by key, takes a list whole, and tells 1 from 1.0", () => {
  const before = parseValue("{a: {b: 1, same: .nan, gone: null}, list: [1, 2], kept: [{x: 1}]}");
  const after = parseValue("{a: {b: 1.0, same: .nan, new: {c: 1}}, list: [1, 3], kept: [{x: 1}]}");
  expect(diffValues(before, after)).toEqual([
    { path: ["a", "b"], before: 1n, after: 1 },
    { path: ["a", "new"], before: undefined, after: new Map([["c", 1n]]) },
    { path: ["a", "gone"], before: null, after: undefined },
    { path: ["list"], before: [1n, 2n], after: [1n, 3n] },
  ]);
  expect(diffValues(undefined, null)).toEqual([{ path: [], before: undefined, after: null }]);
});

test("plain data becomes a value and back, with __proto__ as a key like any other", () => {
  expect(printValue(fromPlain({ a: [1, 1.5, null], b: undefined }))).toBe('{"a":[1,1.5,null]}');
  const plain = toPlain(parseValue('{"__proto__": {"x": 1}}'));
  expect([Object.keys(plain), plain.x]).toEqual([["__proto__"], undefined]);
  expect(printValue(fromPlain(plain))).toBe('{"__proto__":{"x":1}}');
});
