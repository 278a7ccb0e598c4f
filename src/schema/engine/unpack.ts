import { createHash, randomUUID } from "node:crypto";
import { accessSync, constants, existsSync, lstatSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { InputError } from "../../document/problem.ts";
import type { PackedFile } from "./packed.ts";

const STALE_MS = 30 * 24 * 60 * 60 * 1000;

export interface Unpacked {
  /** In the order of the packed files. */
  readonly paths: readonly string[];
  /** A private folder for the files of the schema at hand. */
  readonly scratch: string;
}

type Environment = Readonly<Record<string, string | undefined>>;

/** Unpacks into the first cache folder that is this user's alone and can run programs, else a temporary one. */
export async function unpack(files: readonly PackedFile[], env: Environment): Promise<Unpacked> {
  const failures: string[] = [];
  for (const makeFolder of [...cacheFolders(env).map((cache) => () => privateFolder(cache)), temporaryFolder]) {
    try {
      const folder = makeFolder();
      const paths = await Promise.all(files.map((file) => unpackFile(file, folder)));
      mkdirSync(join(folder, "scratch"), { recursive: true, mode: 0o700 });
      removeStale(join(folder, "scratch"));
      return { paths, scratch: join(folder, "scratch") };
    } catch (cause) {
      failures.push((cause as Error).message);
    }
  }
  const advice = "set MIRU_CACHE_DIR to a folder that this user can write to and run programs from";
  throw new InputError(`cannot unpack the engine for CUE and KCL (${failures.join("; ")}): ${advice}`);
}

function cacheFolders({ MIRU_CACHE_DIR, CACHE_DIRECTORY, XDG_CACHE_HOME, HOME = homedir() }: Environment): string[] {
  const user = XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME, ".cache");
  const folders = [MIRU_CACHE_DIR && resolve(MIRU_CACHE_DIR), CACHE_DIRECTORY?.split(":")[0], join(user, "miru")];
  return folders.filter((folder): folder is string => folder !== undefined && isAbsolute(folder));
}

function privateFolder(cache: string): string {
  const uid = process.getuid?.();
  const folder = join(cache, `engine-${uid}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== uid || stats.mode & 0o077) throw new Error(`${folder} is not private`);
  return folder;
}

function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "miru-engine-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A file appears under its name only when whole, so processes may race. One that is damaged is replaced. */
async function unpackFile({ path, sha256 }: PackedFile, folder: string): Promise<string> {
  const target = join(folder, sha256);
  if (!existsSync(target) || (await hashOf(target)) !== sha256) {
    removeStale(folder);
    const partial = `${target}.${randomUUID()}`;
    try {
      await writeFile(partial, await Bun.zstdDecompress(await Bun.file(path).bytes()), { mode: 0o500, flag: "wx" });
      if ((await hashOf(partial)) !== sha256) throw new Error("the packed engine is damaged");
      await rename(partial, target);
    } finally {
      rmSync(partial, { force: true });
    }
  }
  accessSync(target, constants.X_OK);
  return target;
}

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of Bun.file(path).stream()) hash.update(chunk);
  return hash.digest("hex");
}

/** Other releases' engines, and what a killed process left. An engine that is still in use is unpacked again. */
function removeStale(folder: string): void {
  for (const name of readdirSync(folder).filter((each) => each !== "scratch")) {
    const stats = lstatSync(join(folder, name), { throwIfNoEntry: false });
    if (stats && Date.now() - stats.mtimeMs > STALE_MS) rmSync(join(folder, name), { recursive: true, force: true });
  }
}
