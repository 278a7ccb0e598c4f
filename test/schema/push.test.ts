import { expect, test } from "bun:test";
import { join } from "node:path";
import { holdsSchemas } from "../../src/cli/read-schemas.ts";
import { tempDir } from "../support/cleanup.ts";

test("a folder that is pushed with no flag is a package only where its files make one schema", () => {
  const dir = tempDir({
    "schemas/a.cue": "a: 1",
    "schemas/drive/a.cue": '@miru(config_type="drive")',
    "schemas/drive/b.cue": "b: 1",
    "several/a.k": '# @miru(config_type="a")',
    "several/b.k": '# @miru(config_type="b")',
    "json/a.json": "{}",
  });
  const folders = ["schemas", "schemas/drive", "several", "json", "json/a.json"];
  expect(folders.filter((name) => holdsSchemas(join(dir, name)))).toEqual(["schemas", "several", "json"]);
});
