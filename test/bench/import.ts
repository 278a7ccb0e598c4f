// Imports 1,000 Nav2 files, beside reading and parsing them and nothing else. Each side runs in a process of its own.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../src/document/decode.ts";
import { parseDocument } from "../../src/document/parse.ts";
import { verdict } from "./support/figures.ts";

const [side, dir] = process.argv.slice(2);

async function parseAll(parse: (text: string) => unknown) {
  return readdirSync(dir).map((name) => parse(decodeText(readFileSync(join(dir, name, "navigation.yaml")), name)));
}

const SIDES = {
  parse: async () => () => parseAll((text) => parseDocument(text, { file: "navigation.yaml" }).value),
  library: async () => {
    const { parse } = await import("yaml");
    return () => parseAll((text) => parse(text));
  },
  import: async () => {
    const { importPile } = await import("../../src/fleet/import/import.ts");
    const { readPile } = await import("../../src/fleet/import/pile.ts");
    const { diskReader } = await import("../../src/schema/disk.ts");
    return () => importPile(readPile(diskReader(dir), {}, []));
  },
};

if (Object.hasOwn(SIDES, side)) {
  const work = await SIDES[side]();
  const started = performance.now();
  await work();
  console.log(performance.now() - started);
} else {
  const { nav2Robots } = await import("../import/nav2-pile.ts");
  const { runCleanups, tempDir } = await import("../support/cleanup.ts");
  const pile = tempDir(Object.fromEntries(nav2Robots(1000).map(({ name, text }) => [`${name}/navigation.yaml`, text])));
  const best = (name: string, runs: number) =>
    Array.from({ length: runs }, () => {
      const { stdout, resourceUsage } = Bun.spawnSync([process.execPath, import.meta.path, name, pile], {
        stderr: "inherit",
      });
      return { ms: Number(stdout.toString()), mb: resourceUsage.maxRSS / 1e6 };
    }).sort((a, b) => a.ms - b.ms)[0];
  const [parsed, library, imported] = [best("parse", 3), best("library", 1), best("import", 3)];
  console.log(`parse 1,000 Nav2 files: ${parsed.ms.toFixed(0)} ms (${library.ms.toFixed(0)} ms with the yaml library)`);
  const ratio = imported.ms / parsed.ms;
  verdict(
    `import them: ${imported.ms.toFixed(0)} ms, ${ratio.toFixed(2)} times the parse`,
    "at most twice",
    ratio <= 2,
  );
  verdict(`${imported.mb.toFixed(0)} MB`, "1 GB", imported.mb <= 1000);
  await runCleanups();
}
