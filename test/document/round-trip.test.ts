import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { parse as parseWithLibrary } from "yaml";
import { Builder } from "../../src/document/builder.ts";
import { parseDocument, rootOf, standardYaml } from "../../src/document/parse.ts";
import { toPlain } from "../../src/document/plain.ts";
import { printDocument } from "../../src/document/print.ts";
import { InputError } from "../../src/document/problem.ts";
import { readYaml } from "../../src/document/read-yaml.ts";
import { readYamlQuickly } from "../../src/document/read-yaml-quickly.ts";
import { isList, isMap, leavesOf, removeAt, sameValue, setAt } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { applySplices, spliceDocument, writeDocument } from "../../src/document/write.ts";
import { describeWith, describeWithShared, SHARED } from "../support/needs.ts";
import { Dice, damaged, randomEdit, randomJson, randomValue, randomYaml, TRICKY_TEXTS } from "./random-files.ts";

function forSeeds(numRuns: number, check: (dice: Dice) => void) {
  fc.assert(
    fc.property(fc.noShrink(fc.noBias(fc.integer())), (seed) => check(new Dice(seed))),
    { seed: 1, numRuns },
  );
}

function randomDocument(dice: Dice, format = dice.pick(["yaml", "yaml", "yaml", "json", "jsonc"])) {
  return parseDocument(format === "yaml" ? randomYaml(dice) : randomJson(dice, format === "jsonc"), {
    file: `a.${format}`,
  });
}

function severalEdits(dice: Dice, value) {
  return Array.from({ length: 1 + dice.below(4) }).reduce((current) => randomEdit(dice, current), value);
}

function expectToRead(text: string, file: string, value) {
  const found = parseDocument(text, { file }).value;
  expect(sameValue(found, value), `${text}\nreads as ${printValue(found)}\nand not ${printValue(value)}`).toBe(true);
}

const texts = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.string({ unit: fc.constantFrom(..."019.:_-+exob \n#'\",[?"), maxLength: 5 }),
  fc.constantFrom(...TRICKY_TEXTS),
);
const { values } = fc.letrec((tie) => ({
  values: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constant(null), fc.boolean(), fc.bigInt(), fc.double(), texts),
    fc.array(tie("values"), { maxLength: 4 }),
    fc.array(fc.tuple(texts, tie("values")), { maxLength: 4 }).map((entries) => new Map(entries)),
  ),
}));

test("any edit of any file reads back as the intended value", () => {
  forSeeds(2500, (dice) => {
    const base = randomDocument(dice);
    const value = severalEdits(dice, base.value);
    const splices = spliceDocument(base, value);
    expect(splices.every(({ start, end }, i) => start <= end && start >= (splices[i - 1]?.end ?? 0))).toBe(true);
    const text = applySplices(base.text, splices);
    expectToRead(text, base.file, value);
    if (base.text.includes("\r\n")) expect(text).not.toMatch(/(?<!\r)\n/);
    if (base.value !== null) expect(text.endsWith("\n")).toBe(base.text.endsWith("\n"));
  });
});

test("a file with no change comes out byte for byte", () => {
  forSeeds(500, (dice) => {
    const base = randomDocument(dice);
    expect(spliceDocument(base, parseValue(printValue(base.value)))).toEqual([]);
  });
});

test("changing a scalar that nothing shares changes its own characters and no others", () => {
  let checked = 0;
  forSeeds(1500, (dice) => {
    const base = randomDocument(dice);
    const [path] = dice.pick([...leavesOf(base.value)]) ?? [[]];
    const spelling = base.spellingOf(path);
    if (!spelling || /[*!]|<<|\b(?:long|folded)\b/.test(base.text.replaceAll("/**", ""))) return;
    const text = writeDocument(base, setAt(base.value, path, 424242n));
    expect(text.replace("424242", spelling)).toBe(base.text);
    checked++;
  });
  expect(checked).toBeGreaterThan(100);
});

test("adding a key only adds text, and removing one spares every comment outside it", () => {
  let checked = 0;
  forSeeds(1500, (dice) => {
    const base = randomDocument(dice, "yaml");
    const isBlockMap = rootOf(base).isBlock && isMap(base.value);
    if (!isBlockMap || base.value.size < 2 || /\*n|<<:|\? |\|\+/.test(base.text)) return;
    const added = spliceDocument(base, setAt(base.value, ["new"], randomValue(dice)));
    expect(added.map(({ start, end }) => end - start)).toEqual([0]);
    const [first, second] = base.value.keys();
    const lines = base.text.split("\n");
    const text = writeDocument(base, removeAt(base.value, [first]));
    expect(text).toStartWith(lines.slice(0, base.lineOf([first]) - 1).join("\n"));
    expect(text).toEndWith(lines.slice(base.lineOf([second]) - 1).join("\n"));
    checked++;
  });
  expect(checked).toBeGreaterThan(100);
});

test("any value survives a fresh file and value text", () => {
  fc.assert(
    fc.property(values, (value) => {
      expect(sameValue(parseValue(printValue(value)), value)).toBe(true);
      const text = printDocument(value, "yaml");
      expectToRead(text, "a.yaml", value);
      expect(parseDocument(text, { file: "a.yaml" })).toMatchObject({ warnings: [] });
      expect(parseWithLibrary(text, { version: "1.1" })).toEqual(toPlain(value));
      if (!/\.inf|\.nan/.test(printValue(value))) expectToRead(printDocument(value, "json"), "a.json", value);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test("the quick reader finds what the library finds, in sound files and in damaged ones", () => {
  const outcome = (text: string, read) => {
    const builder = new Builder(text, "a.yaml");
    try {
      if (read(text, builder) !== undefined) return "unsure";
    } catch (thrown) {
      if (thrown instanceof InputError) return "refused";
      throw thrown;
    }
    const { value, rows, keys, warnings, marks } = builder;
    return { value: printValue(value), rows: [...rows], keys, warnings, marks };
  };
  let compared = 0;
  forSeeds(4000, (dice) => {
    const sound = randomYaml(dice).slice(0, 1500);
    const text = standardYaml(dice.oneIn(3) ? sound : damaged(dice, sound));
    const [quick, library] = [outcome(text, readYamlQuickly), outcome(text, readYaml)];
    if (quick === "unsure") return;
    expect(quick, text).toEqual(library);
    compared++;
  });
  expect(compared).toBeGreaterThan(1500);
});

test("damaged JSON is refused exactly where JSON.parse refuses it", () => {
  forSeeds(2000, (dice) => {
    const text = damaged(dice, randomJson(dice, false));
    let expected: unknown;
    try {
      expected = JSON.parse(text);
    } catch {
      expect(() => parseDocument(text, { file: "a.json" }), text).toThrow(InputError);
      return;
    }
    const { value } = parseDocument(text, { file: "a.json" });
    expect(toPlain(value)).toEqual(expected);
    expect(sameValue(parseValue(text), value)).toBe(true);
  });
});

const READ_WITH_PYYAML = `
import json, struct, sys, yaml
def shape(v):
    if isinstance(v, dict): return {"map": sorted(([shape(k), shape(x)] for k, x in v.items()), key=lambda e: str(e[0]))}
    if isinstance(v, list): return [shape(x) for x in v]
    if isinstance(v, float): return "float nan" if v != v else "float " + struct.pack(">d", v).hex()
    if isinstance(v, str): return "text " + v.encode("utf-16-le", "surrogatepass").hex()
    return v if v is None or isinstance(v, bool) else type(v).__name__ + " " + str(v)
def read(text, loader):
    try: return shape(yaml.load(text, loader))
    except yaml.YAMLError as error: return "error " + str(error)
loaders = [yaml.SafeLoader, getattr(yaml, "CSafeLoader", yaml.SafeLoader)]
for loader in loaders: loader.add_constructor("tag:yaml.org,2002:opencv-matrix", lambda l, n: l.construct_mapping(n, True))
json.dump([read(text, loaders[i // 2 % 2]) for i, text in enumerate(json.load(sys.stdin.buffer))], sys.stdout)
`;

function shape(value) {
  if (isList(value)) return value.map(shape);
  if (isMap(value)) {
    return { map: [...value].map((entry) => entry.map(shape)).sort(([a], [b]) => (a < b ? -1 : 1)) };
  }
  if (typeof value === "string") return `text ${Buffer.from(value, "utf16le").toString("hex")}`;
  if (typeof value !== "number") return typeof value === "bigint" ? `int ${value}` : value;
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return Number.isNaN(value) ? "float nan" : `float ${bytes.toString("hex")}`;
}

const python = ["/usr/bin/python3", "python3"].find(
  (name) => Bun.which(name) && Bun.spawnSync([name, "-c", "import yaml"]).success,
);

describeWith("PyYAML", python)("a YAML 1.1 reader", () => {
  function readAll(files: string[]) {
    const { stdout, stderr } = Bun.spawnSync([python, "-c", READ_WITH_PYYAML], {
      stdin: Buffer.from(JSON.stringify(files)),
    });
    expect(stderr.toString()).toBe("");
    return JSON.parse(stdout.toString());
  }

  test("finds the intended value in edited files", () => {
    const trips = [];
    forSeeds(1000, (dice) => {
      const base = randomDocument(dice, "yaml");
      trips.push({ base, value: severalEdits(dice, base.value) });
    });
    const files = trips.flatMap(({ base, value }) => [base.text, writeDocument(base, value)]);
    const found = readAll(files);
    let compared = 0;
    trips.forEach(({ base, value }, i) => {
      if (String(found[2 * i]).startsWith("error")) return;
      expect(found[2 * i], base.text).toEqual(shape(base.value));
      expect(found[2 * i + 1], files[2 * i + 1]).toEqual(shape(value));
      compared++;
    });
    expect(compared).toBeGreaterThan(900);
  });

  test("finds the intended value in fresh files", () => {
    const samples = fc.sample(values, { seed: 2, numRuns: 1500 });
    const files = samples.map((value) => printDocument(value, "yaml"));
    for (const [i, found] of readAll(files).entries()) expect(found, files[i]).toEqual(shape(samples[i]));
  });
});

describeWithShared("real parameter files", () => {
  test("read as the library reads them, and take random edits", () => {
    const files = [
      ...new Bun.Glob("{nav2,autoware}/**/*.yaml").scanSync({ cwd: `${SHARED}/reference`, absolute: true }),
    ];
    expect(files.length).toBeGreaterThan(5);
    const dice = new Dice(1);
    for (const file of files.sort()) {
      const base = parseDocument(readFileSync(file, "utf8"), { file });
      expect(toPlain(base.value)).toEqual(parseWithLibrary(base.text));
      for (let round = 0; round < 20; round++) {
        const value = severalEdits(dice, base.value);
        expectToRead(writeDocument(base, value), file, value);
      }
    }
  });
});
