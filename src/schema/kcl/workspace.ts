import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { error, InputError, type Problem } from "../../document/problem.ts";
import { memoryReader } from "../disk.ts";
import type { Engine } from "../engine/engine.ts";
import { placeFiles } from "../engine/gather.ts";
import type { SourceFile } from "../schema.ts";
import { importedAmong, MODULE_FILE, moduleName } from "./bundle.ts";
import { readTree, type Tree } from "./syntax.ts";

export interface Run {
  /** The program's public variables, as JSON. */
  readonly output: string;
  /** What it printed, also before a failure. */
  readonly printed: string;
  /** Empty where it ran to its end. The last is the one nearest to the cause. */
  readonly problems: readonly Problem[];
}

/** A program's files where the engine can read them, which it needs for imports. All names are the user's. */
export interface Workspace {
  parse(): Promise<Tree>;
  /** `driver` joins the root package, and gets the JSON `input` from `option("miru")`. */
  run(driver?: string, input?: string): Promise<Run>;
}

const DRIVER_FILE = "_miru-driver.k";

export async function inWorkspace<Result>(
  documents: readonly SourceFile[],
  engine: Engine,
  use: (workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  const folder = realpathSync(mkdtempSync(`${await engine.scratch()}/kcl-`));
  try {
    return await use(fill(folder, documents, engine));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function fill(folder: string, documents: readonly SourceFile[], engine: Engine): Workspace {
  const placed = new Map([...placeFiles(documents)].map(([path, document]) => [folder + path, document]));
  const [first = ""] = placed.keys();
  const rootName = documents[0]?.name;
  const rootFolder = posix.dirname(first);
  for (const [path, { name, data }] of placed) {
    // Of a manifest, only the name is kept: its dependencies would send the engine elsewhere.
    write(path, posix.basename(path) === MODULE_FILE ? `[package]\nname = "${moduleName(data) ?? ""}"\n` : data, name);
  }
  const isAbove = (path: string): boolean => `${rootFolder}/`.startsWith(`${posix.dirname(path)}/`);
  if (!placed.keys().some((path) => posix.basename(path) === MODULE_FILE && isAbove(path))) {
    write(posix.join(rootFolder, MODULE_FILE), "", MODULE_FILE);
  }

  const beside = [...placed].filter(([path]) => posix.dirname(path) === rootFolder && path.endsWith(".k"));
  const imported = importedAmong(
    beside.map(([, { name }]) => name),
    memoryReader(documents),
  );
  const roots = [
    first,
    ...beside.filter(([path, { name }]) => path !== first && !imported.has(name)).map(([path]) => path),
  ];
  const problemsOf = (failure: string): Problem[] =>
    readFailure(failure).map(({ message, path, line }) => {
      const file = placed.get(path)?.name;
      const text = message.replaceAll(new RegExp(`${RegExp.escape(folder)}(/-)*/?`, "g"), "");
      return error(text, file ? { file, line } : { file: rootName });
    });

  let written: string | undefined;
  return {
    async parse() {
      const request = { action: "parse", files: roots };
      const { tree, failure = "" } = await engine.ask<{ tree?: string; failure?: string }>(request, rootName);
      if (tree === undefined) throw new InputError(problemsOf(failure));
      const own = [...readTree(tree)].filter(([, modules]) => modules.every(({ filename }) => placed.has(filename)));
      const nameOf = (path: string): string => placed.get(path)?.name as string;
      return new Map(own.map(([key, all]) => [key, all.map((each) => ({ ...each, filename: nameOf(each.filename) }))]));
    },
    async run(driver, input = "[]") {
      const driverPath = posix.join(rootFolder, DRIVER_FILE);
      if (driver !== undefined && driver !== written) writeFileSync(driverPath, driver);
      written = driver;
      const request = { action: "run", files: driver === undefined ? roots : [...roots, driverPath], input };
      const ran = await engine.ask<{ output: string; printed: string; failure: string }>(request, rootName);
      return { output: ran.output, printed: ran.printed, problems: ran.failure ? problemsOf(ran.failure) : [] };
    },
  };
}

function write(path: string, data: string, name: string): void {
  try {
    mkdirSync(posix.dirname(path), { recursive: true });
    writeFileSync(path, data, { flag: "wx" });
  } catch (cause) {
    throw new InputError(`cannot be given to KCL (${(cause as NodeJS.ErrnoException).code})`, { file: name });
  }
}

/** KCL reports only in the form that it shows on a terminal: a place, the line there, and a message under it. */
function readFailure(failure: string): { message: string; path: string; line?: number }[] {
  const text = stripVTControlCharacters(failure);
  const found = [...text.matchAll(/^ *-+> (.+?):(\d+)(?::\d+)?\n((?: *\d* \|.*\n?)+)/gm)].map(
    ([, path, line, block]) => {
      const notes = [...(block ?? "").matchAll(/^ +\| *\^* *(\S.*)$/gm)].map(([, note]) => note);
      return { path: path ?? "", line: Number(line), message: notes.join(" ") };
    },
  );
  // All that follows a syntax error follows from it.
  if (/^\s*error\[\w+\]: InvalidSyntax/.test(text)) found.splice(1);
  const telling = found.filter(({ message }) => message !== "" && message !== "Instance check failed");
  return telling.length > 0 ? telling : [{ path: "", message: text.trim().replaceAll(/\s+/g, " ").slice(0, 500) }];
}
