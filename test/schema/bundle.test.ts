import { describe, expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { typeOfSchema } from "../../src/schema/annotations.ts";
import { bundleSchema, listSchemas } from "../../src/schema/bundle.ts";
import { diskReader } from "../../src/schema/disk.ts";
import { tempDir } from "../support/cleanup.ts";
import { readerOf, refusalOf, violationsOf } from "./support.ts";

const namesIn = (files) => bundleSchema(Object.keys(files)[0], readerOf(files)).documents.map(({ name }) => name);

describe("a bundle", () => {
  test("holds the files that references lead to, and no others", () => {
    const files = {
      "schemas/a.yaml": "items: {$ref: '../../my lib/b.json'}\ndefault: {$ref: unused.yaml}",
      "../my lib/b.json": '{"items": {"$ref": "c%20d.yaml#/x"}}',
      "../my lib/c d.yaml": "x: {items: {$ref: b.json}}",
      "schemas/unused.yaml": "{}",
    };
    expect(namesIn(files)).toEqual(["schemas/a.yaml", "../my lib/b.json", "../my lib/c d.yaml"]);
  });

  test.each(["speed.yaml", "https://example.com/speed"])("finds %s beside a schema that has a web $id", async (ref) => {
    const files = {
      "a.yaml": `$id: https://example.com/a\n$ref: ${ref}`,
      "broken.json": "{",
      "speed.yaml": "$id: https://example.com/speed\nmaximum: 1",
    };
    expect(namesIn(files)).toEqual(["a.yaml", "speed.yaml"]);
    expect(await violationsOf(files, "2")).toHaveLength(1);
  });

  test("keeps apart two files that were copied with their $id", async () => {
    const copy = (most) => `$id: urn:copy\n$ref: '#/$defs/n'\n$defs: {n: {maximum: ${most}}}`;
    const files = { "a.yaml": "prefixItems: [{$ref: b.yaml}, {$ref: c.yaml}]", "b.yaml": copy(1), "c.yaml": copy(5) };
    expect(await violationsOf(files, "[3, 3]")).toEqual([expect.stringMatching(/^\/0: /)]);
    expect(await refusalOf({ ...files, "a.yaml": `${files["a.yaml"]}\nitems: {$ref: "urn:copy"}` })).toContain(
      "two schemas have that $id",
    );
  });

  test("has the language and the name that its file or folder shows", () => {
    const files = readerOf({ "a.json": "{}", "b.yaml": "language: opaque", "c/x.cue": "a: 1", "d/x.k": "a = 1" });
    expect(["a.json", "b.yaml", "c", "d/", "c/x.cue"].map((name) => bundleSchema(name, files).language)).toEqual([
      "jsonschema",
      "opaque",
      "cue",
      "kcl",
      "cue",
    ]);
    const typeOf = (name) => typeOfSchema({ annotations: {}, source: bundleSchema(name, files) });
    expect(["a.json", "c", "d/", "c/x.cue"].map(typeOf)).toEqual(["a", "c", "d", "x"]);
    expect(() => bundleSchema("e.json", files)).toThrow("e.json: no such file");
  });
});

test("a folder's schemas are its files and packages, less those that only serve another", () => {
  const names = {
    "a.yaml": "allOf: [{$ref: common.yaml}, {$ref: typed.yaml}, {$ref: sub/part.json}]",
    "common.yaml": "{}",
    "typed.yaml": "x-miru-config-type: typed",
    "broken.json": "{",
    "pkg/main.cue": "package pkg",
    "cue.mod/module.cue": 'module: "example.com/m"',
    "sub/part.json": "{}",
    ...Object.fromEntries(
      ["README.md", ".a.yaml", "a.yaml~", "a.yaml.bak", "#a.yaml#", "kcl.mod"].map((name) => [name, ""]),
    ),
  };
  const files = readerOf(Object.fromEntries(Object.entries(names).map(([name, data]) => [`schemas/${name}`, data])));
  expect(listSchemas("schemas", files)).toEqual(
    ["a.yaml", "broken.json", "pkg", "typed.yaml"].map((name) => `schemas/${name}`),
  );
});

describe("the disk reader", () => {
  const dir = tempDir({
    "fleet/a/x.yaml": Buffer.from("\ufeffa: é", "utf16le"),
    "fleet/a.csv": Buffer.from("é", "latin1"),
    "fleet/big.json": "",
    "up.txt": "up",
  });

  test("decodes files, remembers them, and lists folders as the memory reader does", () => {
    const files = diskReader(join(dir, "fleet"));
    const names = ["./a/x.yaml", "a.csv", "../up.txt", "a", "gone", "a.csv/below"];
    expect(names.map((name) => files.read(name))).toEqual(["a: é", "é", "up", undefined, undefined, undefined]);
    expect([...files.seen.keys()]).toEqual(["a/x.yaml", "a.csv", "../up.txt"]);
    const memory = readerOf({ ...Object.fromEntries(files.seen), "big.json": "" });
    for (const reader of [files, memory]) {
      expect([".", "a/", "gone"].map((folder) => reader.list(folder))).toEqual([
        ["a.csv", "a/", "big.json"],
        ["x.yaml"],
        [],
      ]);
    }
  });

  test("refuses a file past the limit without reading it", () => {
    truncateSync(join(dir, "fleet/big.json"), 2 ** 33);
    expect(() => diskReader(dir).read("fleet/big.json")).toThrow("fleet/big.json: expected a file of at most 10 MB");
  });
});
