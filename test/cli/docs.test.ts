import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseInvocation } from "../../src/cli/arguments.ts";
import { COMMANDS, loadCommand } from "../../src/cli/commands.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";

const PAGES = ["README.md", "docs/*.md", "sdk/*/README.md"]
  .flatMap((glob) => [...new Bun.Glob(glob).scanSync(ROOT)])
  .sort();
const read = (page) => readFileSync(join(ROOT, page), "utf8");

/** The words after `miru` in each command of a shell example. */
function commandsIn(script: string) {
  const lines = script.replaceAll("\\\n", " ").split("\n");
  return lines.flatMap((line) => {
    const command = /(?:^\s*(?:\$ |sudo (?:-u \w+ )?)?|\$\(|[|&] )miru ((?:"[^"]*"|'[^']*'|[^"'#|&;<>)])*)/.exec(
      line,
    )?.[1];
    return command ? [command.match(/(?:"[^"]*"|'[^']*'|\S)+/g).map((word) => word.replace(/^["']|["']$/g, ""))] : [];
  });
}

async function faultsOf(script: string) {
  const faults = [];
  for (const words of commandsIn(script).filter((each) => !each.includes("--help") && each[0] !== "--version")) {
    const name = [3, 2, 1].map((n) => words.slice(0, n).join(" ")).find((each) => each in COMMANDS) ?? words[0];
    try {
      parseInvocation(await loadCommand(name), words.slice(name.split(" ").length), {});
    } catch (cause) {
      faults.push(`miru ${words.join(" ")}: ${cause.message}`);
    }
  }
  return faults;
}

test.each(PAGES)("the links of %s lead somewhere, and its commands are ones that miru takes", async (page) => {
  const prose = read(page).replace(/```.*?```/gs, "");
  const links = [...prose.matchAll(/\]\((?![a-z]+:|#)([^)#\s]+)/g)].map(([, link]) => link);
  expect(links.filter((link) => !existsSync(join(ROOT, dirname(page), link)))).toEqual([]);
  const scripts = [...read(page).matchAll(/```(?:sh|bash|console)\n(.*?)```/gs)].map(([, script]) => script);
  expect(await faultsOf(scripts.join(""))).toEqual([]);
});

test("the examples in the help are commands that miru takes", async () => {
  const examples = await Promise.all(Object.keys(COMMANDS).map(async (name) => (await loadCommand(name)).example));
  expect(await faultsOf([...examples, "miru check --nope"].join("\n"))).toEqual([
    "miru check --nope: unknown flag --nope",
  ]);
});

test("the README lists every page", () => {
  expect(PAGES).toContain("docs/architecture.md");
  expect(PAGES.filter((page) => page.startsWith("docs/") && !read("README.md").includes(`(${page})`))).toEqual([]);
});

test("the explanation in the docs is the one that miru gives", async () => {
  const [, script, shown] = /```sh\n(.*?)```\n\n```\n(.*?)```/s.exec(read("docs/rendering.md"));
  expect((await miru(commandsIn(script).at(-1), { cwd: ROOT })).stdout).toContain(shown);
});
