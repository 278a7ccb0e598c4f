import { basename, join } from "node:path";

export interface Asset {
  /** With a hash of the content in it, so a browser may keep the file for good. */
  readonly name: string;
  readonly type: string;
  readonly text: string;
}

/** Bundles web/. In the executable, scripts/build.ts puts the result in place of this module. */
export async function loadAssets(): Promise<Asset[]> {
  const web = join(import.meta.dir, "../../../web");
  const { outputs } = await Bun.build({
    entrypoints: [join(web, "main.tsx")],
    target: "browser",
    splitting: true,
    minify: true,
    // Said here because Bun reads no tsconfig.json below node_modules.
    jsx: { runtime: "automatic", importSource: "preact", development: false },
    naming: { entry: "main-[hash].[ext]", chunk: "part-[hash].[ext]" },
  });
  const icon = await Bun.file(join(web, "icon.svg")).text();
  const bundled = outputs.map(async (file) => ({
    name: basename(file.path),
    type: file.type,
    text: await file.text(),
  }));
  return [
    ...(await Promise.all(bundled)),
    { name: `main-${Bun.hash(icon).toString(36)}.svg`, type: "image/svg+xml", text: icon },
  ];
}
