import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { BunPlugin } from "bun";
import { dependencies } from "../package.json";
import type { PackedEngine } from "../src/schema/engine/packed.ts";
import { type Asset, loadAssets } from "../src/server/dashboard/assets.ts";
import { type Arch, buildEngine, cached, ROOT, run } from "./build-engine.ts";

export { ROOT };

const BUN_PACKAGES = { x64: "@oven/bun-linux-x64", arm64: "@oven/bun-linux-aarch64" };

export interface BuildOptions {
  readonly outfile: string;
  /** By default, this machine's. */
  readonly arch?: Arch;
  /** Whether to fail without CUE and KCL. By default, where CI is set. */
  readonly requireEngine?: boolean;
  /** In place of building CUE and KCL. */
  readonly engine?: PackedEngine;
}

/** Compiles the one executable. Splitting keeps each mode's code unloaded until it runs. */
export async function build(options: BuildOptions): Promise<void> {
  const { outfile, arch = process.arch as Arch, requireEngine = Boolean(process.env.CI) } = options;
  const engine = options.engine ?? (await buildEngine(arch));
  if (engine.lack) {
    const missing = engine.helper ? "KCL" : "CUE and KCL";
    if (requireEngine) throw new Error(`Cannot build ${missing}: ${engine.lack}`);
    console.error(`Building without ${missing}: ${engine.lack}`);
  }
  const foreign = arch !== process.arch && {
    target: `bun-linux-${arch}` as const,
    executablePath: await fetchBun(arch),
  };
  await Bun.build({
    entrypoints: [join(ROOT, "src/main.ts")],
    compile: { outfile, autoloadDotenv: false, autoloadBunfig: false, ...foreign },
    format: "esm",
    splitting: true,
    minify: true,
    // Halves the start of every command. It holds on any CPU, since each Bun is of one version.
    bytecode: true,
    define: {
      "process.env.MIRU_BUILD_COMMIT": JSON.stringify(headCommit()),
      "process.env.MIRU_BUILD_DATE": JSON.stringify(new Date().toISOString()),
    },
    plugins: [embedEngine(engine), embedDashboard(await loadAssets())],
  });
}

/** A copy without `.git` may lie inside somebody else's repository, whose commit is not ours. */
function headCommit(): string {
  if (!existsSync(join(ROOT, ".git")) || !Bun.which("git")) return "unknown";
  const { success, stdout } = Bun.spawnSync(["git", "rev-parse", "HEAD"], { cwd: ROOT });
  return success ? stdout.toString().trim() : "unknown";
}

/** Puts a module that names the embedded files in place of the one that builds them. */
function embedEngine({ helper, kcl, lack }: PackedEngine): BunPlugin {
  const files = Object.entries({ helper, kcl }).flatMap(([name, file]) => (file ? [{ name, ...file }] : []));
  const imports = files.map(({ name, path }) => `import ${name} from ${JSON.stringify(path)} with { type: "file" };`);
  const members = files.map(({ name, sha256 }) => `${name}: { path: ${name}, sha256: "${sha256}" },`);
  const contents = `${imports.join("\n")}
    export const findPackedEngine = async () => ({ ${members.join(" ")} lack: ${JSON.stringify(lack?.split(":")[0])} });`;
  return {
    name: "engine",
    setup: (builder) =>
      void builder.onLoad({ filter: /schema\/engine\/packed\.ts$/ }, () => ({ contents, loader: "js" })),
  };
}

function embedDashboard(assets: readonly Asset[]): BunPlugin {
  const contents = `export const loadAssets = async () => ${JSON.stringify(assets)};`;
  return {
    name: "dashboard",
    setup: (builder) => void builder.onLoad({ filter: /dashboard\/assets\.ts$/ }, () => ({ contents, loader: "js" })),
  };
}

async function fetchBun(arch: Arch): Promise<string> {
  const folder = await cached(`bun-${arch}-${dependencies.bun}`, async (result, scratch) => {
    await run(["npm", "pack", `${BUN_PACKAGES[arch]}@${dependencies.bun}`], scratch);
    const [archive = ""] = new Bun.Glob("*.tgz").scanSync(scratch);
    await run(["tar", "-xzf", archive, "package/bin/bun"], scratch);
    renameSync(join(scratch, "package/bin/bun"), join(result, "bun"));
  });
  return join(folder, "bun");
}

if (import.meta.main) {
  try {
    const { values, positionals } = parseArgs({ allowPositionals: true, options: { arch: { type: "string" } } });
    const { arch = process.arch } = values;
    if (arch !== "x64" && arch !== "arm64") throw new Error(`expected --arch x64 or arm64, found ${arch}`);
    const outfile = positionals[0] ?? join(ROOT, "dist/miru");
    await build({ outfile, arch });
    console.error(`Built ${outfile}`);
  } catch (cause) {
    console.error(cause instanceof AggregateError ? cause : (cause as Error).message);
    process.exit(1);
  }
}
