import { createHash } from "node:crypto";
import { accessSync, constants, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { PackedEngine, PackedFile } from "../src/schema/engine/packed.ts";
import { detachKcl } from "./detach-kcl.ts";

export type Arch = "x64" | "arm64";

export const ROOT: string = join(import.meta.dir, "..");
export const HELPER: string = join(ROOT, "src/schema/engine/helper");
const GO_FLAGS = ["-trimpath", "-buildvcs=false", "-ldflags=-s -w"];
const COMPRESSION_LEVEL = 12;

export const KCL_VERSION = "0.13.2";
const TARGETS = {
  x64: { go: "amd64", wheel: "x86_64", sha256: "9ce15a503e2abee31c3ad1cbcfd42f2a9e6125cb15171043625385abc19be00b" },
  arm64: { go: "arm64", wheel: "aarch64", sha256: "770f52aacd96854efa36bf4dcdfb0256cc6760a61c2d9b818b0ec48d7f2241c9" },
};

/** Builds the Go helper, which holds CUE, and fetches KCL's library. A part that is built already costs nothing. */
export async function buildEngine(arch: Arch = process.arch as Arch): Promise<PackedEngine> {
  let helper: PackedFile | undefined;
  try {
    helper = await buildHelper(arch);
    return { helper, kcl: await fetchKcl(arch) };
  } catch (cause) {
    return { helper, lack: (cause as Error).message };
  }
}

function buildHelper(arch: Arch): Promise<PackedFile> {
  const sources = [...new Bun.Glob("**/*.{go,mod,sum}").scanSync(HELPER)].filter((name) => !name.endsWith("_test.go"));
  const inputs = sources.sort().flatMap((name) => [name, readFileSync(join(HELPER, name), "utf8")]);
  return packed(`helper-${arch}`, [...GO_FLAGS, ...inputs], async (scratch) => {
    if (!Bun.which("go")) throw new Error("Go is not installed");
    console.error(`Building the CUE and KCL helper for ${arch}…`);
    const env = { CGO_ENABLED: "0", GOOS: "linux", GOARCH: TARGETS[arch].go, GOWORK: "off" };
    await run(["go", "build", ...GO_FLAGS, "-o", join(scratch, "helper"), "."], HELPER, env);
    return readFileSync(join(scratch, "helper"));
  });
}

/** KCL is written in Rust. Its makers publish it, built for old C libraries too, inside their Python package. */
function fetchKcl(arch: Arch): Promise<PackedFile> {
  const { wheel, sha256 } = TARGETS[arch];
  return packed(
    `kcl-${arch}`,
    [sha256, readFileSync(join(import.meta.dir, "detach-kcl.ts"), "utf8")],
    async (scratch) => {
      if (!Bun.which("python3")) throw new Error("Python 3 with pip is not installed");
      console.error(`Fetching KCL ${KCL_VERSION} for ${arch}…`);
      const target = ["--platform", `manylinux2014_${wheel}`, "--python-version", "3.11", "--implementation", "cp"];
      const download = ["download", "--no-deps", "--only-binary=:all:", ...target, `kcl-lib==${KCL_VERSION}`];
      await run(["python3", "-m", "pip", ...download], scratch);
      const [archive = ""] = readdirSync(scratch);
      if (hashOf(readFileSync(join(scratch, archive))) !== sha256) throw new Error(`${archive} has the wrong checksum`);
      await run(["python3", "-m", "zipfile", "--extract", archive, "."], scratch);
      return detachKcl(readFileSync(join(scratch, `kcl_lib/_kcl_lib.cpython-311-${wheel}-linux-gnu.so`)));
    },
  );
}

/** The compressed result of `make`, whose file is named after the hash of its content. */
async function packed(name: string, inputs: string[], make: (scratch: string) => Promise<Buffer>): Promise<PackedFile> {
  const folder = await cached(`${name}-${hashOf(inputs.join("\0")).slice(0, 16)}`, async (result, scratch) => {
    const content = await make(scratch);
    const compressed = await Bun.zstdCompress(content, { level: COMPRESSION_LEVEL });
    await Bun.write(join(result, `${hashOf(content)}.zst`), compressed);
  });
  const [file = ""] = readdirSync(folder);
  return { path: join(folder, file), sha256: file.replace(".zst", "") };
}

/** A folder in the build cache that `fill` has filled. It appears whole or not at all, so builds may race. */
export async function cached(name: string, fill: (result: string, scratch: string) => Promise<void>): Promise<string> {
  const cache = buildCache();
  const folder = join(cache, name);
  if (readdirSync(cache).includes(name)) return folder;
  const [result, scratch] = [mkdtempSync(join(cache, "new-")), mkdtempSync(join(cache, "new-"))];
  try {
    await fill(result, scratch);
    renameSync(result, folder);
  } catch (cause) {
    if (!readdirSync(cache).includes(name)) throw cause;
  } finally {
    for (const each of [result, scratch]) rmSync(each, { recursive: true, force: true });
  }
  return folder;
}

/** In the checkout, unless that is an installed package which this user cannot write to. */
function buildCache(): string {
  try {
    mkdirSync(join(ROOT, ".cache"), { recursive: true });
    accessSync(join(ROOT, ".cache"), constants.W_OK);
    return join(ROOT, ".cache");
  } catch {
    const own = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "miru-build");
    mkdirSync(own, { recursive: true, mode: 0o700 });
    return own;
  }
}

export async function run(command: string[], cwd: string, env: Record<string, string> = {}): Promise<void> {
  const child = Bun.spawn(command, { cwd, env: { ...process.env, ...env }, stdout: "ignore", stderr: "pipe" });
  const [code, errors] = await Promise.all([child.exited, new Response(child.stderr).text()]);
  if (code !== 0) throw new Error(`${command.slice(0, 3).join(" ")} failed: ${errors.trim()}`);
}

function hashOf(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

if (import.meta.main) {
  const { lack } = await buildEngine(process.argv[2] as Arch | undefined);
  if (lack) console.error(lack);
  process.exit(lack ? 1 : 0);
}
