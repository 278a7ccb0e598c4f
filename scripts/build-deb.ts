import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { description, version } from "../package.json";
import { completionScript } from "../src/cli/completions.ts";
import { type Arch, ROOT, run } from "./build-engine.ts";

const DEBIAN_ARCH = { x64: "amd64", arm64: "arm64" };

export interface DebOptions {
  readonly arch: Arch;
  readonly executable: string;
  readonly licences: string;
  readonly outDir: string;
  /** Of gzip, which every dpkg reads. */
  readonly level: number;
}

/** Gives the package's file name. */
export async function buildDeb({ arch, executable, licences, outDir, level }: DebOptions): Promise<string> {
  const deploy = (name: string): string => readFileSync(join(ROOT, "deploy", name), "utf8");
  const units = readdirSync(join(ROOT, "deploy/systemd")).filter((name) => name.startsWith("miru-"));
  const programs: Record<string, string | Buffer> = {
    "usr/bin/miru": readFileSync(executable),
    "usr/share/miru/install.sh": deploy("install.sh"),
    "DEBIAN/postinst": deploy("deb/postinst"),
    "DEBIAN/prerm": deploy("deb/prerm"),
  };
  const control = {
    Package: "miru",
    // In Debian's order, only a tilde puts a prerelease before its release.
    Version: version.replace("-", "~"),
    Architecture: DEBIAN_ARCH[arch],
    Maintainer: "miru maintainers <root@localhost>",
    "Installed-Size": Math.ceil(Bun.file(executable).size / 1024),
    Depends: "libc6, libgcc-s1 | libgcc1, passwd",
    Section: "admin",
    Priority: "optional",
    Description: `${description}\n The server, the agent and the command line, in one executable.`,
  };
  const texts: Record<string, string> = {
    "DEBIAN/control": Object.entries(control)
      .map(([field, value]) => `${field}: ${value}\n`)
      .join(""),
    "usr/share/doc/miru/copyright": licences,
    "usr/share/bash-completion/completions/miru": await completionScript("bash"),
    "usr/share/zsh/vendor-completions/_miru": await completionScript("zsh"),
    "usr/share/fish/vendor_completions.d/miru.fish": await completionScript("fish"),
  };
  for (const unit of units) {
    texts[`lib/systemd/system/${unit}`] = deploy(`systemd/${unit}`).replace("/usr/local/bin/miru", "/usr/bin/miru");
  }

  const tree = mkdtempSync(join(tmpdir(), "miru-deb-"));
  const umask = process.umask(0o022);
  try {
    chmodSync(tree, 0o755);
    for (const [path, content] of Object.entries({ ...programs, ...texts })) {
      mkdirSync(dirname(join(tree, path)), { recursive: true });
      writeFileSync(join(tree, path), content, { mode: path in programs ? 0o755 : 0o644 });
    }
    const name = `miru_${version}_${DEBIAN_ARCH[arch]}.deb`;
    const compression = level === 0 ? ["-Znone"] : ["-Zgzip", `-z${level}`];
    await run(["dpkg-deb", "--root-owner-group", ...compression, "--build", tree, name], outDir);
    return name;
  } finally {
    process.umask(umask);
    rmSync(tree, { recursive: true, force: true });
  }
}
