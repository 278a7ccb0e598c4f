import { describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/needs.ts";
import { schemaOf } from "./support.ts";

const digestOf = async (files) => (await schemaOf(files)).digest;

describe("the test vectors in docs/digests.md", () => {
  const page = readFileSync(join(ROOT, "docs/digests.md"), "utf8");
  const vectors = [...page.matchAll(/^### (.+)\n((?:(?!^#{2,3} )[\s\S])+)/gm)].filter(([, , body]) =>
    /^`sha256:/m.test(body),
  );

  test("are all there", () => expect(vectors).toHaveLength(5));

  test.each(vectors.map(([, title, body]) => [title, body]))("%s", async (_, body) => {
    const blocks = [...body.matchAll(/^(?:`(.+)`|Canonical text):\n\n```\w*\n([\s\S]*?)```/gm)];
    const canonical = blocks.pop()[2];
    const [, digest] = /^`(sha256:\w+)`/m.exec(body);
    expect(`sha256:${createHash("sha256").update(canonical).digest("hex")}`).toBe(digest);
    expect(await digestOf(Object.fromEntries(blocks.map(([, name, data]) => [name, data])))).toBe(digest);
  });
});

describe("a digest", () => {
  const files = {
    "a.yaml": "# Speeds\nproperties: {x: {$ref: b.yaml}, y: {$ref: c.yaml}}",
    "b.yaml": "maximum: 1.0",
    "c.yaml": "{}",
  };

  test("ignores comments, layout, key order, the files' format, and their names and places", async () => {
    const moved = {
      "../far/root.json": '{"properties": {"y": {"$ref": "./sub/y.json"}, "x": {"$ref": "../x.json#"}}}',
      "../x.json": '{ "maximum": 1.00 }',
      "../far/sub/y.json": "{}",
    };
    expect(await digestOf(moved)).toBe(await digestOf(files));
  });

  test("tells 1 from 1.0, in a file that is referred to too, and which reference leads where", async () => {
    const swapped = { ...files, "b.yaml": files["c.yaml"], "c.yaml": files["b.yaml"] };
    const digests = await Promise.all([files, { ...files, "b.yaml": "maximum: 1" }, swapped].map(digestOf));
    expect(new Set(digests).size).toBe(3);
  });
});
