import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { decodeText } from "../document/decode.ts";
import { error, InputError, isError, listNames, type Problem } from "../document/problem.ts";
import { type ImportReport, importPile } from "../fleet/import/import.ts";
import { readPile } from "../fleet/import/pile.ts";
import { diskReader } from "../schema/disk.ts";
import type { SourceFile } from "../schema/schema.ts";
import { command, jsonFlag } from "./command.ts";
import { fromHere } from "./fleet-folder.ts";
import { count, print, printJson, say, sayProblems } from "./output.ts";
import { shellWord } from "./shell-word.ts";
import { writeFile } from "./write-file.ts";

const MOST_SUSPECTS_SHOWN = 50;

function checkEmpty(out: string): void {
  const stats = statSync(out, { throwIfNoEntry: false });
  if (stats && (!stats.isDirectory() || readdirSync(out).length > 0)) {
    throw new InputError("is not an empty folder, and import replaces nothing. Name a new one with --out.", {
      file: out,
    });
  }
}

/** Named from `dir`, like every other file of the import. */
function readSheetFile(path: string, dir: string): SourceFile {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new InputError("no such file", { file: path });
  return { name: relative(dir, path), data: decodeText(readFileSync(path), path, { legacy: "windows-1252" }) };
}

function printReport(report: ImportReport, out: string): void {
  const { devices, files, lines_before: before, lines_after: after, groups, metadata, suspects } = report;
  print(
    `Imported ${count(files, "file")} of ${count(devices, "device")} into ${out}: ${report.config_types.join(", ")}.`,
  );
  print(`${count(before, "line")} became ${after} (${((after / Math.max(before, 1)) * 100).toFixed(1)}%).`);
  print("Every device renders back to its own values.");
  if (groups.length > 0) print("\nTags");
  for (const { tag_type, tags, paths } of groups) {
    print(
      `  ${tag_type}${paths.length > 0 ? ` decides ${listNames([...new Set(paths.map((path) => path.split("/").at(-1) as string))])}` : ""}`,
    );
    for (const tag of tags.slice(0, 20))
      print(`    ${tag.name}: ${count(tag.devices.length, "device")} (${listNames(tag.devices, 4)})`);
    if (tags.length > 20) print(`    and ${tags.length - 20} more`);
  }
  if (metadata.length > 0) print(`\nDevice metadata\n  ${listNames(metadata, 30)}`);
  if (suspects.length > 0) print(`\nSuspects, imported as they are`);
  for (const { file, line, device, path, message } of suspects.slice(0, MOST_SUSPECTS_SHOWN))
    print(`  ${file}:${line}: ${device}: ${path}: ${message}`);
  if (suspects.length > MOST_SUSPECTS_SHOWN)
    print(`  and ${suspects.length - MOST_SUSPECTS_SHOWN} more; --json lists them all`);
}

export default command({
  description: "Make a fleet folder from the files that each robot has today",
  example:
    "miru import robots/ --out fleet/\nmiru import nav-files/ --out fleet/ --config-type navigation --devices robots.csv",
  args: {
    dir: { type: "positional", required: true, description: "Holds DIR/<device>/<type>.yaml, or DIR/<device>.yaml" },
    out: {
      type: "string",
      required: true,
      valueHint: "FLEET",
      description: "The new fleet folder; it must be empty or absent",
    },
    "config-type": {
      type: "string",
      valueHint: "SLUG",
      description: "Names the config where there is one, or picks one of several",
    },
    devices: {
      type: "string",
      valueHint: "CSV",
      description: "A sheet with a name column and a column for each tag type",
    },
    "skip-unreadable": { type: "boolean", description: "Go on without the files that cannot be read" },
    json: jsonFlag,
  },
  async run({ args }) {
    checkEmpty(args.out);
    if (!statSync(args.dir, { throwIfNoEntry: false })?.isDirectory())
      throw new InputError("no such folder", { file: args.dir });
    const sheet = args.devices === undefined ? undefined : readSheetFile(args.devices, args.dir);
    const unread: Problem[] = [];
    const run = async (): ReturnType<typeof importPile> => {
      const pile = readPile(diskReader(args.dir), { configType: args["config-type"], skip: sheet?.name }, unread);
      if (pile.stacks.length > 0 && (args["skip-unreadable"] || !unread.some(isError))) return importPile(pile, sheet);
      throw new InputError([
        ...unread,
        error("nothing was written: mend these files, or go on without them with --skip-unreadable"),
      ]);
    };
    const { files, report: found } = await run().catch((cause) => {
      throw cause instanceof InputError ? new InputError(fromHere(args.dir, cause.problems)) : cause;
    });
    for (const { name, data } of files) writeFile(join(args.out, name), data);

    const left = unread.map(
      (problem): Problem =>
        isError(problem) ? { ...problem, severity: "warning", message: `left out: ${problem.message}` } : problem,
    );
    const report = {
      ...found,
      suspects: found.suspects.map((suspect) => ({ ...suspect, file: join(args.dir, suspect.file) })),
      problems: fromHere(args.dir, [...left, ...found.problems]),
    };
    sayProblems(report.problems);
    if (args.json) return printJson({ ok: true, ...report });
    printReport(report, args.out);
    say(
      `\nNext: set each file's path on the robot in ${join(args.out, "schemas")}, then run miru plan ${shellWord(args.out)}`,
    );
  },
});
