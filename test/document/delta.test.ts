import { expect, test } from "bun:test";
import fc from "fast-check";
import { applyDelta, deltaOfSplices, makeDelta } from "../../src/document/delta.ts";
import { applySplices } from "../../src/document/write.ts";

const FILE = Array.from({ length: 2000 }, (_, i) => `  param_${i % 40}: ${i % 7}.5\n`).join("");

test("a delta gives its target back, and splits no character", () => {
  const pieces = fc.array(fc.constantFrom("😀", "😁", "🈀", "a", "\n", "a line that recurs\n", "😀".repeat(9)), {
    size: "medium",
  });
  const texts = pieces.map((parts) => parts.join(""));
  fc.assert(
    fc.property(texts, texts, (source, target) => {
      const delta = makeDelta(source, target);
      expect(applyDelta(source, delta)).toBe(target);
      expect(delta.every((step) => applyDelta(source, [step]).isWellFormed())).toBe(true);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ["lines", FILE],
  ["one line", FILE.replaceAll("\n", ",")],
])("scattered edits of %s make a small delta", (_, source) => {
  const splices = Array.from({ length: 20 }, (_, i) => ({ start: i * 1500, end: i * 1500 + (i % 4), text: `v${i}` }));
  const target = applySplices(source, splices);
  for (const delta of [makeDelta(source, target), deltaOfSplices(source.length, splices)]) {
    expect(applyDelta(source, delta)).toBe(target);
    expect(JSON.stringify(delta).length).toBeLessThan(600);
  }
});

test("the stored form is a copy or a text per step", () => {
  expect(applyDelta("hello world", [[6, 5], ", ", [0, 5]])).toBe("world, hello");
});

test.each([[[[2, 2]]], [[[-1, 1]]], [[[0.5, 1]]], [[null]], [{}]])("the damaged delta %j is refused", (delta) => {
  expect(() => applyDelta("abc", delta)).toThrow("the delta");
});

test("a delta cannot make more than a file may hold", () => {
  expect(() => applyDelta(FILE, Array(1000).fill([0, FILE.length]))).toThrow("limit of 10 MB");
});
