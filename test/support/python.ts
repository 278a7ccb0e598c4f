import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./needs.ts";

const CACHE = join(ROOT, ".cache/python");

/** Runs a program to its end. */
export async function run(command: string[], options: { cwd?: string; env?: Record<string, string> } = {}) {
  const child = Bun.spawn(command, {
    cwd: options.cwd,
    env: { ...process.env, PYTHONDONTWRITEBYTECODE: "1", ...options.env },
    stdin: "ignore",
    stderr: "pipe",
  });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { code, stdout, stderr };
}

async function must(command: string[]) {
  const { code, stdout, stderr } = await run(command);
  if (code !== 0) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`);
}

/**
 * The interpreter of a virtual environment with these pinned packages, made on first use and kept.
 * The folder is moved into place once it is whole, so start tools with `python -m`, not by their scripts.
 */
export async function pythonWith(...packages: string[]) {
  const version = (await run(["python3", "--version"])).stdout;
  const name = Bun.CryptoHasher.hash("sha256", [version, ...packages.toSorted()].join("\n"), "hex").slice(0, 16);
  const folder = join(CACHE, name);
  const python = join(folder, "bin/python");
  if (existsSync(python)) return python;

  const draft = `${folder}.${crypto.randomUUID()}`;
  mkdirSync(CACHE, { recursive: true });
  try {
    await must(["python3", "-m", "venv", draft]);
    if (packages.length > 0) await must([join(draft, "bin/python"), "-m", "pip", "install", "--quiet", ...packages]);
    renameSync(draft, folder);
  } catch (cause) {
    // Another test run may have finished the same environment first.
    if (!existsSync(python)) throw cause;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return python;
}
