import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromPointer, keysOf, resolvePath, startsWith, toPointer } from "../../src/document/pointer.ts";
import { parseValue } from "../../src/document/value-text.ts";

const keysAt = keysOf(parseValue("{/**: {p: {joint.max: 1, w: [1, 2]}}, a: {b: 1}, a.b: 2, /cmd/vel: {hz: 1}}"));

test("any path survives being a pointer", () => {
  const keys = fc.string({ unit: fc.constantFrom(..."~/01a.") });
  fc.assert(
    fc.property(fc.array(keys), (path) => void expect(fromPointer(toPointer(path))).toEqual(path)),
    { seed: 1 },
  );
});

test.each([
  ["", []],
  ["/~1**/p/joint.max", ["/**", "p", "joint.max"]],
  ["/**.p.joint.max", ["/**", "p", "joint.max"]],
  ["/**.p.w.1", ["/**", "p", "w", "1"]],
  ["/**.p.new.key", ["/**", "p", "new", "key"]],
  ["/cmd/vel.hz", ["/cmd/vel", "hz"]],
  ["/a/b", ["a", "b"]],
  ["/a.b", ["a.b"]],
  ["/new/x.y", ["new", "x.y"]],
  ["new.x", ["new", "x"]],
])("%j means %j", (text, path) => expect(resolvePath(text, keysAt)).toEqual(path));

test.each([
  ["a.b", "more than one meaning; write /a.b or /a/b"],
  ["a..c", "has an empty part"],
  ["/a/~b", "is not a JSON Pointer"],
  ["x.".repeat(100).concat("x"), "at most 100 parts"],
])("%j is refused: %s", (text, message) => expect(() => resolvePath(text, keysAt)).toThrow(message));

test("keys that recur without end cannot stall the search", () => {
  expect(() => resolvePath("a.".repeat(80).concat("a"), () => ["a", "a.a"])).toThrow("more than one meaning");
});

test("a path starts with its ancestors and itself", () => {
  expect([[], ["a"], ["a", "b"], ["b"], ["a", "b", "c"]].map((prefix) => startsWith(["a", "b"], prefix))).toEqual([
    true,
    true,
    true,
    false,
    false,
  ]);
});
