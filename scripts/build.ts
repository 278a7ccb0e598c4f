import { join } from "node:path";

export const ROOT: string = join(import.meta.dir, "..");

export interface BuildOptions {
  readonly outfile: string;
}

/** Compiles the one executable. Splitting keeps each mode's code unloaded until it runs. */
export async function build({ outfile }: BuildOptions): Promise<void> {
  await Bun.build({
    entrypoints: [join(ROOT, "src/main.ts")],
    compile: { outfile, autoloadDotenv: false, autoloadBunfig: false },
    format: "esm",
    splitting: true,
    minify: true,
  });
}

if (import.meta.main) {
  const outfile = process.argv[2] ?? join(ROOT, "dist/miru");
  await build({ outfile });
  console.error(`Built ${outfile}`);
}
