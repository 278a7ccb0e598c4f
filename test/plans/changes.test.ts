import { expect, test } from "bun:test";
import fc from "fast-check";
import { diffValues } from "../../src/document/diff.ts";
import { Overlay } from "../../src/document/overlay.ts";
import { isMap, type Path, removeAt, setAt, type Value } from "../../src/document/value.ts";
import type { FileChange } from "../../src/fleet/plan/changes.ts";
import { printChanges } from "../../src/fleet/plan/definitions.ts";
import { createTally } from "../../src/fleet/plan/groups.ts";
import { diffLines } from "../../src/fleet/plan/lines.ts";
import { createValueDiffer } from "../../src/fleet/plan/value-differ.ts";

const SETTINGS = { seed: 7, numRuns: 300 };

const path = fc.array(fc.constantFrom("a", "b", "c/d"), { minLength: 1, maxLength: 3 });
const shared = new Map<string, Value>([["a", 1n]]);
const leaf = fc.constantFrom<Value | undefined>(
  undefined,
  null,
  1n,
  1,
  0,
  -0,
  Number.NaN,
  "1",
  [1n],
  [1],
  shared,
  new Map(),
);
const steps = fc.array(fc.tuple(path, leaf), { maxLength: 10, size: "max" });
const edit = (value: Value, edits: [string[], Value | undefined][], set = setAt) =>
  edits.reduce<Value>((next, [at, to]) => (to === undefined ? removeAt(next, at) : set(next, at, to)), value);

/** As the renderer sets a value: an overlay where the key exists, else a copy. */
function layOver(value: Value | undefined, [key, ...rest]: Path, to: Value): Value {
  if (key === undefined) return to;
  if (!isMap(value) || !value.has(key)) return setAt(value, [key, ...rest], to);
  return new Overlay(value).replace(key, layOver(value.get(key), rest, to));
}

test("the remembering differ agrees with the plain one over any run of devices", () => {
  fc.assert(
    fc.property(steps, steps, fc.array(fc.tuple(steps, steps), { maxLength: 12 }), (first, second, devices) => {
      const [oldBase, newBase] = [edit(new Map(), first), edit(new Map(), [...first, ...second])];
      const differ = createValueDiffer({ kind: "value" });
      for (const [oldOwn, newOwn] of devices) {
        const [before, after] = [edit(oldBase, oldOwn, layOver), edit(newBase, newOwn, layOver)];
        expect(differ(before, after)).toEqual(
          printChanges(diffValues(before, after)).map((each) => ({ kind: "value", ...each })),
        );
      }
    }),
    SETTINGS,
  );
});

test("groups tell each device's changes once, and nothing that it does not get", () => {
  const device = fc.dictionary(fc.constantFrom("/x", "/y", "/z"), fc.oneof(fc.constant(1), fc.nat(12)));
  fc.assert(
    fc.property(fc.array(device, { maxLength: 60, size: "max" }), (devices) => {
      const tally = createTally();
      for (const [i, values] of devices.entries()) {
        tally.add(
          `${i}`,
          Object.entries(values).map(
            ([at, to]): FileChange => ({ kind: "value", path: at, before: null, after: `${to}` }),
          ),
        );
      }
      const seen = devices.map((): string[] => []);
      for (const group of tally.groups()) {
        for (const { path: at, after, varies } of group.changes) {
          const values = group.devices.map((name) => devices[Number(name)]?.[at] as number);
          expect([Math.min(...values), Math.max(...values)].map(String)).toEqual([
            varies?.lowest ?? after,
            varies?.highest ?? after,
          ] as string[]);
          expect(new Set(values).size).toBe(varies?.count ?? 1);
          for (const name of group.devices) seen[Number(name)]?.push(at);
        }
      }
      expect(seen.map((paths) => paths.sort())).toEqual(devices.map((values) => Object.keys(values).sort()));
    }),
    SETTINGS,
  );
});

test("the hunks of a text turn the old one into the new one, however far apart they are", () => {
  const text = fc
    .array(fc.constantFrom("a", "b", "c", ""), { maxLength: 300, size: "max" })
    .map((lines) => lines.join("\n"));
  fc.assert(
    fc.property(text, text, (before, after) => {
      const lines = before.split("\n");
      for (const hunk of diffLines(before, after)) {
        const removed = hunk.before?.split("\n") ?? [];
        expect(lines.splice(hunk.line - 1, removed.length, ...(hunk.after?.split("\n") ?? []))).toEqual(removed);
      }
      expect(lines.join("\n")).toBe(after);
    }),
    { ...SETTINGS, numRuns: 100 },
  );
});
