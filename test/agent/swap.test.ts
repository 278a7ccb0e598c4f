import { describe, expect, test } from "bun:test";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EditedMeanwhile, swap, sweep, undo } from "../../src/agent/files/swap.ts";
import { hashOf } from "../../src/agent/store/durable.ts";
import { tempDir } from "../support/cleanup.ts";
import { filesUnder } from "./crash.ts";

const BEFORE = { "/first": "old first", "/changed": "old changed", "/removed": "old removed" };
const AFTER = { "/first": "new first", "/changed": "new changed", "/added": "new added" };

describe("an edit between the decision and the swap", () => {
  const inPlace = (path: string) => writeFileSync(path, "by hand");
  const byRename = (path: string) => {
    writeFileSync(`${path}~`, "by hand");
    renameSync(`${path}~`, path);
  };

  test.each([
    ["/changed", "written in place", inPlace, "by hand"],
    ["/changed", "renamed in", byRename, "by hand"],
    ["/changed", "deleted", (path: string) => rmSync(path), undefined],
    ["/removed", "written in place", inPlace, "by hand"],
    ["/added", "created", inPlace, "by hand"],
  ])("where %s is %s stops the swap, and stays", (name, _, edit, text) => {
    const root = tempDir(BEFORE);
    const hashIn = (files: Record<string, string>, filepath: string) =>
      files[filepath] ? hashOf(files[filepath]) : null;
    const steps = Object.keys({ ...BEFORE, ...AFTER }).map((filepath) => ({
      filepath,
      path: join(root, filepath),
      before: hashIn(BEFORE, filepath),
      after: hashIn(AFTER, filepath),
    }));
    const contents = new Map(Object.values(AFTER).map((each) => [hashOf(each), Buffer.from(each)]));
    const sources = { contentOf: (hash: string) => contents.get(hash), keep() {} };

    edit(join(root, name));
    expect(() => swap(steps, sources)).toThrow(EditedMeanwhile);
    undo(steps, sources);
    sweep(steps);
    expect(filesUnder(root)).toEqual({ ...BEFORE, [name]: text });
  });
});
