import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { dependencies } from "../package.json";
import { HELPER, KCL_VERSION, ROOT } from "./build-engine.ts";

const RULE = "=".repeat(80);

function section(title: string, text: string): string {
  return `${RULE}\n${title}\n${RULE}\n${text.trim()}\n`;
}

function textsIn(folder: string): string {
  const names = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|copyright|notice|patents)/i.test(entry.name))
    .map(({ name }) => name);
  return names
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("\n\n");
}

function npmPackages(): string[] {
  type Locked = { version: string; license?: string; dev?: boolean };
  const packages: Record<string, Locked> = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8")).packages;
  return Object.entries(packages).flatMap(([path, { version, license, dev }]) => {
    const name = path.split("node_modules/").at(-1) as string;
    if (!path || dev || /^(bun$|@oven\/|@types\/)/.test(name) || !existsSync(join(ROOT, path))) return [];
    const text = textsIn(join(ROOT, path)) || (license && `Licensed under ${license}; the package carries no text.`);
    if (!text) throw new Error(`${name} names no licence`);
    return [section(`${name} ${version} (npm)`, text)];
  });
}

async function goModules(): Promise<string[]> {
  const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}";
  const env = { ...process.env, CGO_ENABLED: "0", GOWORK: "off" };
  const listed = await $`go list -deps -f ${format} .`.cwd(HELPER).env(env).text();
  const modules = [...new Set(listed.split("\n").filter(Boolean))].sort().map((line) => line.split("\t"));
  const runtime =
    textsIn((await $`go env GOROOT`.text()).trim()) || "Licensed under BSD-3-Clause: https://go.dev/LICENSE";
  return [
    section("The Go runtime and standard library", runtime),
    ...modules.map(([name, folder]) => {
      const text = textsIn(folder as string);
      if (!text) throw new Error(`${name} has no licence file`);
      return section(`${name} (Go)`, text);
    }),
  ];
}

/** The licence of miru, and of everything that its executable carries. */
export async function gatherLicences(): Promise<string> {
  const bun = dependencies.bun;
  return [
    section("miru", readFileSync(join(ROOT, "LICENSE"), "utf8")),
    section(
      `Bun ${bun}, the runtime`,
      `Licensed under MIT. It links JavaScriptCore, under the LGPL, and further libraries under their own licences.
Its source, those licences and the way to relink it: https://github.com/oven-sh/bun/blob/bun-v${bun}/LICENSE.md
miru runs on any build of that Bun: bun src/main.ts`,
    ),
    section(
      `KCL ${KCL_VERSION}`,
      `Licensed under Apache-2.0, whose text is above. Its source, which names the Rust crates in it: https://github.com/kcl-lang/kcl
This is the library of the Python package kcl-lib, changed by scripts/detach-kcl.ts in its table of symbols.`,
    ),
    ...(await goModules()),
    ...npmPackages(),
  ].join("\n");
}

if (import.meta.main) await Bun.write(Bun.stdout, await gatherLicences());
