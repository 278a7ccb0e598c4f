// Builds all that a release holds into dist/release, ready to be copied to a USB stick.
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { version } from "../package.json";
import { build, ROOT } from "./build.ts";
import { buildDeb } from "./build-deb.ts";
import type { Arch } from "./build-engine.ts";
import { gatherLicences } from "./licences.ts";

/** Gives the names of the files that it wrote. `level` is gzip's, which is on every robot. */
export async function packRelease(executables: Map<Arch, string>, outDir: string, level = 9): Promise<string[]> {
  const licences = await gatherLicences();
  mkdirSync(outDir, { recursive: true });
  writeFileSync(join(outDir, "LICENSES.txt"), licences);
  copyFileSync(join(ROOT, "deploy/install.sh"), join(outDir, "install.sh"));
  const packed = [...executables].map(async ([arch, executable]) => {
    const name = `miru-${version}-linux-${arch}.gz`;
    writeFileSync(join(outDir, name), await promisify(gzip)(readFileSync(executable), { level }));
    return [name, await buildDeb({ arch, executable, licences, outDir, level })];
  });
  const names = ["LICENSES.txt", "install.sh", ...(await Promise.all(packed)).flat()].sort();
  const sums = names.map((name) => `${Bun.SHA256.hash(readFileSync(join(outDir, name)), "hex")}  ${name}\n`);
  writeFileSync(join(outDir, "SHA256SUMS"), sums.join(""));
  return [...names, "SHA256SUMS"];
}

if (import.meta.main) {
  const [outDir, scratch] = [join(ROOT, "dist/release"), mkdtempSync(join(tmpdir(), "miru-release-"))];
  try {
    if (process.platform !== "linux") throw new Error("A release is built on Linux.");
    if (!Bun.which("dpkg-deb")) throw new Error("A release needs dpkg-deb, for its .deb files.");
    const executables = new Map((["x64", "arm64"] as const).map((arch) => [arch, join(scratch, arch, "miru")]));
    for (const [arch, outfile] of executables) await build({ outfile, arch, requireEngine: true });
    rmSync(outDir, { recursive: true, force: true });
    for (const name of await packRelease(executables, outDir)) console.log(join(outDir, name));
  } catch (cause) {
    console.error(cause instanceof AggregateError ? cause : (cause as Error).message);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
