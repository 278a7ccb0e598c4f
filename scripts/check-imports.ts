import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

/** What each part may import besides itself. Types count, except where a part is listed under `types`. */
const ALLOWED: Readonly<Record<string, { readonly code: readonly string[]; readonly types?: readonly string[] }>> = {
  document: { code: [] },
  schema: { code: ["document"] },
  fleet: { code: ["document", "schema"] },
  protocol: { code: ["document"], types: ["schema"] },
  server: { code: ["document", "schema", "fleet", "protocol", "version.ts"] },
  agent: { code: ["document", "schema", "protocol", "version.ts"] },
  web: { code: ["document", "protocol"] },
};

/** The fleet is worked out from files alone, and the dashboard shares `document`. */
const BARRED: Readonly<Record<string, RegExp>> = {
  document: /^(node|bun):|^bun$/,
  fleet: /^(bun:sqlite|node:(net|tls|https?)|hono|mqtt|aedes)/,
};

const IMPORT = /^(?:import|export)\s+(type\s)?[^"';]*?\bfrom\s+"([^"]+)"|\bimport\s*\(?\s*"([^"]+)"/gm;

function partOf(path: string): string | undefined {
  const [top, second] = path.split("/");
  return top === "src" ? second : top === "web" ? top : undefined;
}

/** One line for each import under `root` that points the wrong way. */
export function wrongImports(root: string): string[] {
  const faults: string[] = [];
  for (const file of new Bun.Glob("{src,web}/**/*.{ts,tsx}").scanSync(root)) {
    const part = partOf(file) as string;
    const allowed = ALLOWED[part];
    if (!allowed) continue;
    for (const [, typeOnly, from, loaded] of readFileSync(join(root, file), "utf8").matchAll(IMPORT)) {
      const name = (from ?? loaded) as string;
      const target = name.startsWith(".") ? partOf(relative(root, join(root, dirname(file), name))) : undefined;
      const fine = [part, ...allowed.code, ...((typeOnly && allowed.types) || [])];
      if (target ? !fine.includes(target) : BARRED[part]?.test(name))
        faults.push(`${file}: ${part} must not import ${name}`);
    }
  }
  return faults.sort();
}

if (import.meta.main) {
  const faults = wrongImports(join(import.meta.dir, ".."));
  for (const fault of faults) console.error(fault);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
