import { describe, expect, test } from "bun:test";
import { parseDocument } from "../../src/document/parse.ts";
import { printDocument } from "../../src/document/print.ts";
import { removeAt, setAt } from "../../src/document/value.ts";
import { parseValue } from "../../src/document/value-text.ts";
import { spliceDocument, writeDocument } from "../../src/document/write.ts";

/** Each edit is `dotted.path=value`, or a path alone to remove it. */
function edited(text: string, edits: string, file = "a.yaml") {
  const base = parseDocument(text, { file });
  const value = edits.split("; ").reduce((current, edit) => {
    const [path, next] = edit.split("=");
    return next === undefined ? removeAt(current, path.split(".")) : setAt(current, path.split("."), parseValue(next));
  }, base.value);
  return writeDocument(base, value);
}

function cases(title: string, file: string, table: [name: string, text: string, edits: string, expected: string][]) {
  describe(title, () => {
    test.each(table)("%s", (_, text, edits, expected) => expect(edited(text, edits, file)).toBe(expected));
  });
}

cases("editing YAML", "a.yaml", [
  ["a scalar keeps its comment", "a: 1   # why\nb: 0x1A\n", "a=2.0; b=26", "a: 2.0   # why\nb: 0x1A\n"],
  ["quotes stay as they were", "a: 'x'\nb: \"x\"\nc: x\n", "a=it's; b=z; c=z", "a: 'it''s'\nb: \"z\"\nc: z\n"],
  ["an empty value is filled", "a:   # why\nb:\n", "a=1; b={c: 2}", "a: 1   # why\nb:\n  c: 2\n"],
  ["minus zero is a change", "a: 0.0", "a=-0.0", "a: -0.0"],
  ["a list is edited item by item", "a: [1.0,  0.50,\n    3]\n", "a=[2.0, 0.5, 4]", "a: [2.0,  0.50,\n    4]\n"],
  ["a list grows in the middle", "a:\n- x # 1\n# 2\n- z\n", "a=[x, w, z]", "a:\n- x # 1\n- w\n# 2\n- z\n"],
  ["a list shrinks in the middle", "a: [\n  p, # 1\n  q, # 2\n  r # 3\n]", "a=[p, r]", "a: [\n  p, # 1\n  r # 3\n]"],
  [
    "new keys follow the file's indentation",
    "a:\n    b: 1\n# end\n",
    "a.c.d=[1]",
    "a:\n    b: 1\n    c:\n        d: [1]\n# end\n",
  ],
  ["CRLF and no last newline stay", "a: 1\r\nb: 2", "b; c.d=3", "a: 1\r\nc:\r\n  d: 3"],
  ["a key goes with the comments inside it", "a:\n  b: 1\n  # c: 2\n# d\nd: 1\n", "a", "# d\nd: 1\n"],
  ["the first key of an item goes", "- a: 1\n  b: 2\n", "0.a", "- b: 2\n"],
  ["an emptied map stays a map", "a: # why\n  b: 1\nc: 2\n", "a.b", "a: {} # why\nc: 2\n"],
  ["a flow map stays one", "a: { b: 1, c: 2 }\n", "a.b; a.d={e: 'x,y'}", 'a: { c: 2, d: { e: "x,y" } }\n'],
  ["a file of comments gets its first key", "# top", "a=1", "# top\na: 1"],
  ["an empty file gets its first key", "", "a=1", "a: 1\n"],
  [
    "a new number key is like its neighbours",
    "a: {1: x}\nb: {c: x}",
    "a.2=z; b.2=z",
    'a: {1: x, 2: z}\nb: {c: x, "2": z}',
  ],
  ["a block of text stays one", "a: | # why\n   one\nb: 1\n", 'a="x\\ny"', "a: |- # why\n   x\n   y\nb: 1\n"],
  ["a block of text takes in no blank line", "a: |+\n  x\nb: 1\n\nc: 2\n", "b", 'a: "x\\n"\n\nc: 2\n'],
  ["unknown tags stay, and unfit ones go", "a: !degrees 90\nb: !!str 5\n", "a=45.0; b=5", "a: !degrees 45.0\nb: 5\n"],
  [
    "a calibration file stays one",
    "%YAML:1.0\nk: !!opencv-matrix\n   rows: 1\n   data: [ 1., 0. ]\n",
    "k.data=[2.5, 0.0]",
    "%YAML:1.0\nk: !!opencv-matrix\n   rows: 1\n   data: [ 2.5, 0. ]\n",
  ],
]);

const SHARED = "a: &w\n  r: 1\n  lit: on\nb: *w # same\n";
const MERGED = "a: &w\n  r: 1\n  id: 010\nb:\n  <<: *w\n  s: 2\n";

cases("editing what anchors share", "a.yaml", [
  [
    "a change through an alias stays there",
    SHARED,
    "b.r=2",
    "a: &w\n  r: 1\n  lit: on\nb: # same\n  r: 2\n  lit: on\n",
  ],
  [
    "a change to the original spares the alias",
    SHARED,
    "a.r=2",
    "a: &w\n  r: 2\n  lit: on\nb: # same\n  r: 1\n  lit: on\n",
  ],
  ["the same change to both keeps the alias", SHARED, "a.r=2; b.r=2", "a: &w\n  r: 2\n  lit: on\nb: *w # same\n"],
  ["the original can go", SHARED, "a", "b: # same\n  r: 1\n  lit: on\n"],
  ["a copy keeps tags and spellings", "a: &w !degrees 0x10\nb: [*w]", "a", "b: [!degrees 0x10]"],
  ["a merged key is overridden", MERGED, "b.r=3", `${MERGED}  r: 3\n`],
  [
    "a change to the original spares the merge",
    MERGED,
    "a.id=3",
    "a: &w\n  r: 1\n  id: 3\nb:\n  <<: *w\n  s: 2\n  id: 010\n",
  ],
  ["a merged key can go", MERGED, "b.r", "a: &w\n  r: 1\n  id: 010\nb:\n  s: 2\n  id: 010\n"],
  ["an anchor of the same name does not step in", "a: &w 1\nb: &w 2\nc: *w\n", "b", "a: &w 1\nc: 2\n"],
  ["an alias that is a key keeps its text", "a: &w k\nb:\n  *w : 1\n", "a=j", "a: &w j\nb:\n  k: 1\n"],
  ["an anchored key can go", "&w a: 1\nb: *w\n", "a", "b: a\n"],
]);

cases("editing JSON", "a.jsonc", [
  [
    "a new key follows the layout",
    '{\n\t"a": 1\n}\n',
    "b.c=[1.0]",
    '{\n\t"a": 1,\n\t"b": {\n\t\t"c": [\n\t\t\t1.0\n\t\t]\n\t}\n}\n',
  ],
  ["a tight file stays tight", '{"a":[1],"b":2}', "a=[1, 2]; c={d: 1}", '{"a":[1,2],"b":2,"c":{"d":1}}'],
  ["a comment stays with its entry", '{\n  "a": 1 // why\n}', "b=2", '{\n  "a": 1, // why\n  "b": 2\n}'],
  ["the last key takes a comma with it", '{\n  "a": 1, // 1\n  "b": 2 // 2\n}', "b", '{\n  "a": 1 // 1\n}'],
  ["a trailing comma stays", '{\n  "a": 1,\n}', "b=2", '{\n  "a": 1,\n  "b": 2,\n}'],
  ["an empty object is filled", "{}\n", "a=1", '{\n  "a": 1\n}\n'],
  ["a file of comments is filled", "// top\n", "a=1", '// top\n{\n  "a": 1\n}\n'],
]);

test("a bare word that was read as a boolean is left alone until it changes", () => {
  const base = parseDocument("a: &w {x: yes}\nb: {<<: *w}\nc: on\n", { file: "a.yaml" }).withBooleans(() => true);
  expect(writeDocument(base, parseValue("{a: {x: true}, b: {x: true}, c: false}"))).toBe(
    "a: &w {x: yes}\nb: {<<: *w}\nc: false\n",
  );
});

test("an equal value, in any order of keys, needs no splice", () => {
  const base = parseDocument("b: [.nan, {c: 1e3}]\na: 'x'\n", { file: "a.yaml" });
  expect(spliceDocument(base, parseValue("{a: x, b: [.nan, {c: 1000.0}]}"))).toEqual([]);
});

test("JSON refuses a float that it cannot spell, and names the path", () => {
  const message = "/a/1: expected a finite number in a JSON file, found -.inf";
  expect(() => edited('{"a": [1, 2]}', "a=[1, -.inf]", "a.json")).toThrow(message);
  expect(() => printDocument(parseValue("a: [1, -.inf]"), "json")).toThrow(message);
  expect(edited('{"a": 1}', "a='.inf'", "a.json")).toBe('{"a": ".inf"}');
});

test("a fresh file has the usual layout", () => {
  const value = parseValue('{a: {"on": "no", f: [0.00001, 1.0, 1e21]}, b: [{c: 1, d: []}], t: "x\\ny\\n"}');
  expect(printDocument(value, "yaml")).toBe(
    'a:\n  "on": "no"\n  f: [1.0e-05, 1.0, 1.0e+21]\nb:\n  - c: 1\n    d: []\nt: |\n  x\n  y\n',
  );
  expect(printDocument(parseValue("{a: [1.0], b: {}}"), "json")).toBe('{\n  "a": [\n    1.0\n  ],\n  "b": {}\n}\n');
});

test("the example in the manual is what the writer gives", async () => {
  const page = await Bun.file(new URL("../../docs/files.md", import.meta.url)).text();
  const [before, after] = [...page.matchAll(/```yaml\n([^`]*)```/g)].map((match) => match[1]);
  expect(edited(before, "right.radius=0.11; country=no")).toBe(after);
});
