import { describe, expect, test } from "bun:test";
import { MAX_FILE_BYTES } from "../../src/document/limits.ts";
import { formatOfFile, parseDocument } from "../../src/document/parse.ts";
import { printValue } from "../../src/document/value-text.ts";

const parse = (text: string, file = "a.yaml") => parseDocument(text, { file });
const read = (text: string, file = "a.yaml") => printValue(parse(text, file).value);

describe("reading YAML", () => {
  test.each([
    ["a: 1\nb: 1.0\nc: 1.\nd: -0.0", '{"a":1,"b":1.0,"c":1.0,"d":-0.0}'],
    [
      "[18446744073709551615, -9223372036854775808, 0x1A, 0o17, +3]",
      "[18446744073709551615,-9223372036854775808,26,15,3]",
    ],
    [
      "[.inf, -.INF, .NaN, ~, Null, TRUE, 'true', yes, 2026-01-31]",
      '[.inf,-.inf,.nan,null,null,true,"true","yes","2026-01-31"]',
    ],
    ["%YAML 1.1\n---\n[010, on, 1e3]", '[10,"on",1000.0]'],
    [
      "1: a\n1.10: b\n010: c\ntrue: d\n~: e\n__proto__: f",
      '{"1":"a","1.10":"b","010":"c","true":"d","~":"e","__proto__":"f"}',
    ],
    ["[!!str 5, !!float 1, !!int '7', !!bool yes, ! 2, !degrees 90]", '["5",1.0,7,true,"2",90]'],
    [
      "%YAML:1.0\nk: !!opencv-matrix\n   dt: d\n   data: [ 1., 2.5e+02,\n       0. ]\n",
      '{"k":{"dt":"d","data":[1.0,250.0,0.0]}}',
    ],
    ["%YAML:1.0\r\n---\r\na: 1\r\n", '{"a":1}'],
    ["\ufeffa: 1\rb:\r  - x # c\r", '{"a":1,"b":["x"]}'],
    [
      "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 0, <<: [*a, *b]}",
      '{"a":{"x":1,"y":1},"b":{"y":2,"z":2},"c":{"x":0,"y":1,"z":2}}',
    ],
    ["&k a: &v b\n*v : *k\n'<<': 1", '{"a":"b","b":"a","<<":1}'],
    ["", "null"],
    ["# only a comment", "null"],
    ["a: 1\n---\n", '{"a":1}'],
  ])("%j is %s", (text, expected) => expect(read(text)).toBe(expected));

  test.each(["", "? rare\n: 1\n"])("lines between brackets need no indentation, and comments any (%j)", (rare) => {
    const { value } = parse(`${rare}a:\n  b: [1,\n2\n]\n  c:\n#old\n\n#older\n    text\n  d: 3\n`);
    expect(printValue(value.get("a"))).toBe('{"b":[1,2],"c":"text","d":3}');
  });

  test.each([
    ["a: 1\nb:\n  c: 1\n\n  c: 2", 'a.yaml:5: /b/c: duplicate key "c", on line 3 and again on line 5'],
    ["? a\n: 1\n'a': 2", "on line 1 and again on line 3"],
    ["a:\n  b: 1\n\tc: 2", "a.yaml:3: expected spaces as indentation, found a tab"],
    ["a:\n\tb: 1", "a.yaml:2: expected spaces as indentation, found a tab"],
    ["a:\n\u00a0\u00a0b: 1", "a.yaml:2: expected ordinary spaces as indentation, found the invisible character U+00A0"],
    ["a: 1\n---\nb: 2", "a.yaml:2: expected one YAML document"],
    ["a: 1\nb: [1, 2\n", "a.yaml:2: invalid YAML"],
    ["a: 1\nb: x: y\n", "a.yaml:2: invalid YAML"],
    ["a: 1\n  : 2\n", "invalid YAML"],
    ["a: 1\nb\n : 2\n", "a.yaml:2: invalid YAML"],
    ['? "a"[: b\n', "a.yaml:1: invalid YAML"],
    ["a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n", "a.yaml:2: found the marker of a merge conflict"],
    ['a: "C:\\"\nb: 1\n', "a.yaml:1: invalid YAML"],
    ["a: 'it''\nb: 1\n", "a.yaml:1: invalid YAML"],
    ["\t{ a: 1 }", "a.yaml:1: expected spaces as indentation, found a tab"],
    ["a:\u00a01\nb: 1\n", "a.yaml:1: expected an ordinary space, found a no-break space"],
    ["```yaml\na: 1\n```\n", "a.yaml:1: found a Markdown code fence"],
    ['a: 1\nb: "open\n  c: 1\n  d: 2\n', 'a.yaml:2: invalid YAML: the " that opens here is never closed'],
    ["- 1\n- 'it''", "a.yaml:2: invalid YAML: the ' that opens here is never closed"],
    ["a: {{ speed }}", "a.yaml:1: expected text as a key"],
    ["a: 1\nb: *c", "a.yaml:2: the alias *c has no anchor"],
    ["a: &a [*a]", "stands inside the value that it refers to"],
    ["a:\n  <<: 5", "a.yaml:2: expected a map or a list of maps after <<"],
    ["a: !!int x", 'a value of kind integer, found "x"'],
  ])("%j is refused: %s", (text, message) => expect(() => parse(text)).toThrow(message));

  test.each([
    ["010", "the number 10, but YAML 1.1 reads it as the octal number 8"],
    ["1e-5", "the number 1.0e-05, but YAML 1.1 reads it as text"],
    ["1.0e5", "YAML 1.1 reads it as text"],
    ["0o17", "YAML 1.1 reads it as text"],
    ["09", "YAML 1.1 reads it as text"],
    ["1:30", "text, but YAML 1.1 reads it as a number in base 60"],
    ["1_000", "text, but YAML 1.1 reads it as a number"],
    ["0b11", "text, but YAML 1.1 reads it as a number"],
  ])("%s gets a warning", (spelling, message) => {
    expect(parse(`a:\n  - 0\n  - ${spelling}`).warnings).toEqual([
      { severity: "warning", file: "a.yaml", line: 3, path: "/a/1", message: expect.stringContaining(message) },
    ]);
  });

  test("a no-break space that turns a value into text gets a warning", () => {
    const { warnings } = parse("a:\n  b:\u00a01\nc: 1.0\u00a0\nd: Quai\u00a07\n");
    expect(warnings.map(({ line }) => line)).toEqual([2, 3]);
  });

  test("a file gives at most 100 warnings, and says that there are more", () => {
    const { warnings } = parse("- 010\n".repeat(500));
    expect([warnings.length, warnings[100].message]).toEqual([101, "further warnings about this file are left out"]);
  });

  test("what both versions read alike gets none", () => {
    expect(parse("[0, 007, 1.0e-05, .5, 1., 0x1F, -.inf, '010', 1.2.3, 10.0.0.1, 2026-01-31]").warnings).toEqual([]);
  });
});

describe("a document", () => {
  const document = parse(
    "# top\nbase: &base\n  flag: yes\n  id: 0001\nlist:\n  - 'no'\n  - off\ncopy:\n  <<: *base\n  own: !!str on\n",
  );

  test("knows each value's line, through merges, and the nearest line for what is absent", () => {
    const paths = [
      [],
      ["base", "id"],
      ["list", "1"],
      ["copy", "own"],
      ["copy", "id"],
      ["copy", "none", "x"],
      ["list", "9"],
    ];
    expect(paths.map((path) => document.lineOf(path))).toEqual([2, 4, 7, 10, 4, 8, 5]);
  });

  test("knows how unquoted scalars are spelled", () => {
    const paths = [["copy", "id"], ["list", "1"], ["list", "0"], ["list"], ["none"]];
    expect(paths.map((path) => document.spellingOf(path))).toEqual(["0001", "off", undefined, undefined, undefined]);
  });

  test("reads bare words as booleans path by path", () => {
    expect(document.bareWords).toEqual([
      ["base", "flag"],
      ["list", "1"],
      ["copy", "flag"],
    ]);
    expect(printValue(document.withBooleans((path) => path[0] !== "base").value)).toBe(
      '{"base":{"flag":"yes","id":1},"list":["no",false],"copy":{"flag":true,"id":1,"own":"on"}}',
    );
    expect(document.withBooleans(() => false)).toBe(document);
  });
});

describe("reading JSON", () => {
  test("keeps kinds, big integers and any key", () => {
    expect(read('{"a": [1, 1.0, 1e2, 9007199254740993], "__proto__": {"<<": "\\u00e9"}}', "a.json")).toBe(
      '{"a":[1,1.0,100.0,9007199254740993],"__proto__":{"<<":"é"}}',
    );
  });

  test("JSONC has comments and trailing commas, and lines", () => {
    const document = parse('// top\n{\n  "a": [1, /* two */ 2,],\n  "b": 1e-5,\n}', "a.jsonc");
    expect([printValue(document.value), document.lineOf(["b"]), document.warnings]).toEqual([
      '{"a":[1,2],"b":1.0e-05}',
      4,
      [],
    ]);
  });

  test.each([
    ['{\n// c\n"a": 1}', "a.json:2: JSON has no comments"],
    ["[1,\n2,\n]", "a.json:2: JSON has no trailing commas"],
    ['{"a": 1,\n"a": 2}', 'a.json:2: /a: duplicate key "a", on line 1'],
    ['{"a": 1\n"b": 2}', 'a.json:2: expected "," or "}", found "b"'],
    ["{a: 1}", "expected a key in double quotes"],
    ["[NaN]", 'expected a value, found "NaN"'],
    ["[01]", 'expected "," or "]"'],
    ["[1.]", "the number is cut short"],
    ["[1e999]", "fits a 64-bit float"],
    ['["C:\\dir"]', "unknown escape"],
    ["{} {}", "expected the end of the file"],
    ["", "a.json:1: expected a value, found the end of the file"],
  ])("%j is refused: %s", (text, message) => expect(() => parse(text, "a.json")).toThrow(message));

  test("the file's ending gives the format", () => {
    expect(["a.YML", "a.param.yaml", "a.json", "a.jsonc", "a.json~", "yaml"].map(formatOfFile)).toEqual([
      "yaml",
      "yaml",
      "json",
      "jsonc",
      undefined,
      undefined,
    ]);
  });
});

describe("limits", () => {
  const brackets = (levels: number) => "[".repeat(levels) + "]".repeat(levels);
  const stairs = (levels: number) => Array.from({ length: levels }, (_, i) => `${" ".repeat(i)}a:`).join("\n");

  test.each([
    ["JSON", "a.json", brackets],
    ["brackets", "a.yaml", brackets],
    ["indentation", "a.yaml", stairs],
    ["dashes", "a.yaml", (levels: number) => `${"- ".repeat(levels)}x`],
    ["rare YAML", "a.yaml", (levels: number) => `? a\n: ${brackets(levels - 1)}`],
    [
      "aliases",
      "a.yaml",
      (levels: number) => `- &a ${brackets(50)}\n- ${"[".repeat(levels - 51)}*a${"]".repeat(levels - 51)}`,
    ],
  ])("100 levels of %s are read, and more are refused", (_, file, nest) => {
    expect(parse(nest(100), file).value).not.toBeNull();
    for (const levels of [101, 4000]) expect(() => parse(nest(levels), file)).toThrow("limit of 100 levels");
  });

  test("a slip on every line is not taken for nesting", () => {
    expect(() => parse("a: b: c\n".repeat(300))).toThrow("a.yaml:1: invalid YAML: nested mappings");
  });

  test("aliases cannot multiply values or text without bound", () => {
    const bomb = (first: string, levels: number) =>
      `- &a0 ${first}\n${Array.from({ length: levels }, (_, i) => `- &a${i + 1} [${Array(10).fill(`*a${i}`)}]\n`).join("")}`;
    expect(parse(bomb("x", 5)).value).toHaveLength(6);
    expect(() => parse(bomb("x", 30))).toThrow("aliases expand beyond the limit");
    expect(() => parse(bomb("x".repeat(100_000), 3))).toThrow("aliases expand beyond the limit");
  });

  test("a chain of merges is followed to its start", () => {
    const links = Array.from({ length: 90 }, (_, i) => `- &a${i + 1} {<<: *a${i}}\n`);
    expect(parse(`- &a0 {x: 1}\n${links.join("")}`).lineOf(["90", "x"])).toBe(1);
  });

  test("a file and an integer have a greatest size", () => {
    expect(() => parse("#".repeat(MAX_FILE_BYTES + 1))).toThrow("a.yaml: the file is larger than the limit of 10 MB");
    for (const file of ["a.yaml", "a.json"]) expect(() => parse("7".repeat(1001), file)).toThrow("at most 1000 digits");
  });

  test("a file of 100,000 entries is read, and a slip in it is named with its line", () => {
    const text = Array.from({ length: 100_000 }, (_, i) => `robot-${i}: { site: a, id: ${i} }\n`).join("");
    expect(parse(text).lineOf(["robot-99999", "id"])).toBe(100_000);
    expect(() => parse(`${text}robot-7: {}\n`)).toThrow("on line 8 and again on line 100001");
    expect(() => parse(`${text}\tlast: {}\n`)).toThrow("a.yaml:100001: expected spaces as indentation");
    expect(() => parse(`${text}last {}\n`)).toThrow("a.yaml:100001: invalid YAML");
  });
});
