import { posix } from "node:path";
import { formatOfFile, parseDocument } from "../../document/parse.ts";
import { printDocument } from "../../document/print.ts";
import { childOf, isList, isMap, setAt, type Value } from "../../document/value.ts";
import { writeDocument } from "../../document/write.ts";
import { memoryReader } from "../../schema/disk.ts";
import type { SourceFile } from "../../schema/schema.ts";
import type { Fleet } from "../model.ts";
import { scanFolder } from "../scan.ts";

/** Files that refer to one another by relative paths, and so can only move together. */
interface Bundle {
  /** The policy, tag or devices file that leads to them, under `key`. */
  readonly file: string;
  readonly key: string;
  /** A path, or an inline schema that refers to them. */
  readonly written: Value;
  readonly needs: readonly SourceFile[];
}

const isOutside = ({ name }: SourceFile): boolean => name.startsWith("../");

/**
 * The fleet's files with none outside its folder, by their old names. Those that lay outside go below `external/` in
 * their old layout, so that only the paths in policy and tag files change, and no schema file does.
 */
export function portableFiles(fleet: Fleet): Map<string, SourceFile> {
  const files = new Map(fleet.files.map((file) => [file.name, file]));
  if (!fleet.files.some(isOutside)) return files;

  const bundles = bundlesOf(fleet, files);
  const staying = new Set(bundles.flatMap(({ needs }) => (needs.some(isOutside) ? [] : needs.map(({ name }) => name))));
  const mirror = mirrorFor([...files.keys()]);
  for (const { file, key, written, needs } of bundles.filter(({ needs }) => needs.some(isOutside))) {
    for (const { name, data } of needs)
      files.set(staying.has(name) ? mirror(name) : name, { name: mirror(name), data });
    const folder = posix.dirname(file);
    const repoint = (path: string): string =>
      posix.relative(`/${folder}`, `/${mirror(posix.join(folder, path.replaceAll("\\", "/")))}`);
    const value = typeof written === "string" ? repoint(written) : withReferences(written, repoint);
    const document = parseDocument((files.get(file) as SourceFile).data, { file });
    files.set(file, { name: file, data: writeDocument(document, setAt(document.value, [key], value)) });
  }
  return files;
}

/** Whether two fleets have the same files, but for where an export put them. */
export function sameFiles(a: Fleet, b: Fleet): boolean {
  const textsOf = (fleet: Fleet): Map<string, string> =>
    new Map([...portableFiles(fleet).values()].map(({ name, data }) => [name, data]));
  const [first, second] = [textsOf(a), textsOf(b)];
  return first.size === second.size && [...first].every(([name, data]) => second.get(name) === data);
}

/** A schema that has to leave schemas/ is then found only through a policy, which is added to `files` if need be. */
function bundlesOf(fleet: Fleet, files: Map<string, SourceFile>): Bundle[] {
  const { tags, policies, devices } = scanFolder(memoryReader(fleet.files));
  const bundles = [...tags, ...policies, ...(devices ? [devices] : [])].flatMap(({ document, needs }) =>
    [...needs].map(([key, needs]) => ({
      file: document.file,
      key,
      written: childOf(document.value, key) ?? null,
      needs,
    })),
  );
  for (const config of fleet.configs) {
    const needs = config.schema.source.documents;
    const root = needs[0]?.name ?? "";
    if (!root.startsWith("schemas/")) continue;
    const users = fleet.targets.flatMap((target) => (target.config === config ? target.policies : []));
    const homes =
      users.length > 0 ? users.map(({ document }) => document.file) : [`policies/${config.configType}.yaml`];
    if (users.length === 0 && needs.some(isOutside)) {
      const slot = config.slots.find(({ required }) => required) ?? config.slots[0];
      const data = printDocument(new Map([["slot", slot?.key ?? null]]), "yaml");
      for (const name of homes) files.set(name, { name, data });
    }
    const isPackage = !formatOfFile(root) && posix.dirname(root) !== "schemas";
    const written = `../${isPackage ? posix.dirname(root) : root}`;
    for (const file of homes) bundles.push({ file, key: "config_schema", written, needs });
  }
  return bundles;
}

function withReferences(value: Value, repoint: (path: string) => string): Value {
  if (isList(value)) return value.map((item) => withReferences(item, repoint));
  if (!isMap(value)) return value;
  const change = (key: string, item: Value): Value =>
    key === "$ref" && typeof item === "string"
      ? item.replace(/^[^#:]+(?=#|$)/, repoint)
      : withReferences(item, repoint);
  return new Map([...value].map(([key, item]) => [key, change(key, item)]));
}

function mirrorFor(names: readonly string[]): (name: string) => string {
  let folder = "external";
  for (let n = 2; names.some((name) => name.startsWith(`${folder}/`)); n++) folder = `external-${n}`;
  const depth = names.reduce((most, name) => Math.max(most, name.split("/").lastIndexOf("..") + 1), 0);
  return (name) => posix.join(folder, "_/".repeat(depth), name);
}
