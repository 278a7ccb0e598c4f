import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseDocument } from "../../src/document/parse.ts";
import { printValue } from "../../src/document/value-text.ts";
import { readBooleans } from "../../src/schema/booleans.ts";
import { bundleSchema } from "../../src/schema/bundle.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { diskReader } from "../../src/schema/disk.ts";
import { describeWithShared, SHARED } from "../support/needs.ts";

const SUITE = join(SHARED, "reference/json-schema-suite");
const AUTOWARE = join(SHARED, "reference/autoware");

const filesUnder = (folder: string, ending: string) =>
  (readdirSync(folder, { recursive: true }) as string[]).filter((name) => name.endsWith(ending)).sort();

async function runSuite(folder: string, dialect?: string) {
  const remotes = filesUnder(join(SUITE, "remotes"), ".json").map((name) => ({
    name: `http://localhost:1234/${name}`,
    data: readFileSync(join(SUITE, "remotes", name), "utf8"),
  }));
  const failures: string[] = [];
  let passed = 0;
  for (const file of filesUnder(join(SUITE, "tests", folder), ".json")) {
    for (const group of parseDocument(readFileSync(join(SUITE, "tests", folder, file), "utf8"), { file }).value) {
      const written = group.get("schema");
      const root = dialect && written instanceof Map ? new Map([["$schema", dialect], ...written]) : written;
      const documents = [{ name: "schema.json", data: printValue(root) }, ...remotes];
      const name = `${file}: ${group.get("description")}`;
      const schema = await compileSchema({ language: "jsonschema", documents }).catch((cause) => {
        failures.push(`${name}: ${cause.message}`);
      });
      const values = group.get("tests").map((each) => each.get("data"));
      const runs = schema ? await Promise.all([undefined, ...values].map((like) => schema.check(values, like))) : [];
      for (const [i, each] of schema ? group.get("tests").entries() : []) {
        if (runs.every((results) => (results[i].violations.length === 0) === each.get("valid"))) passed++;
        else failures.push(`${name}: ${each.get("description")}`);
      }
    }
  }
  return { passed, failures };
}

describeWithShared("the official JSON Schema test suite, alone and with each case as `like` for the others", () => {
  test("all required 2020-12 tests pass", async () => {
    expect(await runSuite("draft2020-12")).toEqual({ passed: 1299, failures: [] });
  });

  test("all required draft-07 tests pass", async () => {
    expect(await runSuite("draft7", "http://json-schema.org/draft-07/schema#")).toEqual({ passed: 927, failures: [] });
  });
});

describeWithShared("Autoware's schemas", () => {
  test("each loads unmodified and accepts its parameter file, with its defaults filled in too", async () => {
    const names = filesUnder(AUTOWARE, ".schema.json");
    expect(names).toHaveLength(7);
    let ignored = 0;
    for (const name of names) {
      const files = diskReader(AUTOWARE);
      const schema = await compileSchema(bundleSchema(name, files));
      const file = name.replace("/schema/", "/config/").replace(".schema.json", ".param.yaml");
      const { value } = readBooleans(parseDocument(files.read(file), { file }), schema.root);
      const results = await schema.check([value, schema.fillDefaults(value)]);
      expect({ name, violations: results.flatMap(({ violations }) => violations) }).toEqual({ name, violations: [] });
      ignored += schema.warnings.filter(({ message }) => message.includes("breaks its own schema")).length;
    }
    expect(ignored).toBe(18);
  });
});
