import { statSync } from "node:fs";
import { foldProblems, InputError } from "../document/problem.ts";
import { diskReader } from "../schema/disk.ts";
import type { FileReader, SourceFile } from "../schema/schema.ts";
import { scanFolder } from "./scan.ts";

/** A reader of a fleet folder on disk. Any other folder is refused, since it would read as an empty fleet. */
export function openFolder(dir: string): FileReader & { readonly seen: ReadonlyMap<string, string> } {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) throw new InputError("no such folder", { file: dir });
  const files = diskReader(dir);
  if (files.list(".").some((name) => /^(schemas\/|policies\/|devices\.(ya?ml|jsonc?|csv))$/i.test(name))) return files;
  throw new InputError(
    `${dir === "." ? "this" : dir} is not a fleet folder: it has no schemas/, policies/ or devices.yaml. Name one, or start one with miru init.`,
  );
}

/** Every file that the fleet folder needs, by its name relative to the folder: what the CLI uploads. */
export function readFolder(dir: string): SourceFile[] {
  const files = openFolder(dir);
  const { problems } = scanFolder(files);
  if (problems.length > 0) throw new InputError(foldProblems(problems));
  return [...files.seen].map(([name, data]) => ({ name, data }));
}
