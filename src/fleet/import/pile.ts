import { posix } from "node:path";
import type { Document } from "../../document/document.ts";
import { formatOfFile, parseDocument } from "../../document/parse.ts";
import { error, InputError, type Problem, warning } from "../../document/problem.ts";
import { checkSlug, formatOfNames } from "../../schema/annotations.ts";
import { isIgnoredName } from "../../schema/bundle.ts";
import { checkWellFormed } from "../../schema/opaque/well-formed.ts";
import type { FileReader, InstanceFormat } from "../../schema/schema.ts";
import { checkDeviceName } from "../names.ts";
import { attempt } from "../origin.ts";

/** One robot's copy of one config. */
export interface Copy {
  readonly file: string;
  readonly text: string;
  /** Absent for an opaque file. */
  readonly document: Document | undefined;
}

/** One config across the robots. Every list of this folder is by device, in the pile's order. */
export interface Stack {
  readonly configType: string;
  /** Its path below a device's folder. */
  readonly name: string;
  readonly format: InstanceFormat;
  readonly copies: readonly (Copy | undefined)[];
}

export interface Pile {
  readonly devices: readonly string[];
  readonly stacks: readonly Stack[];
}

interface Found {
  readonly device: string;
  readonly name: string;
  readonly file: string;
}

const MOST_LEVELS = 16;

export function slugOf(text: string, joiner = "-"): string {
  const words = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .match(/[A-Za-z0-9][\w-]*/g);
  return (words ?? []).join(joiner).slice(0, 100);
}

/** For a tag type or a field, whose name may be in any script. */
export function nameFrom(text: string): string {
  return (
    slugOf(text, "_") ||
    (text.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [])
      .slice(0, 5)
      .map((word) => [...word].slice(0, 12).join(""))
      .join("_")
  );
}

const withoutEnding = (name: string): string => name.slice(0, name.length - posix.extname(name).length);

function filesBelow(folder: string, files: FileReader): string[] {
  if (folder.split("/").length > MOST_LEVELS)
    throw new InputError(`folders nest more than ${MOST_LEVELS} deep`, { file: folder });
  const entries = files.list(folder).filter((entry) => !isIgnoredName(entry));
  return entries.flatMap((entry) => (entry.endsWith("/") ? filesBelow(folder + entry, files) : [folder + entry]));
}

function findFiles(
  files: FileReader,
  configType: string | undefined,
  skip: string | undefined,
  problems: Problem[],
): Found[] {
  const entries = files
    .list(".")
    .filter((entry) => !isIgnoredName(entry) && entry !== skip && !/^readme\b|\.(csv|md)$/i.test(entry));
  const [folders, loose] = [
    entries.filter((entry) => entry.endsWith("/")),
    entries.filter((entry) => !entry.endsWith("/")),
  ];
  const flat = loose.length > folders.length;
  for (const file of flat ? folders : loose) {
    problems.push(warning(`left out: each robot is a ${flat ? "file" : "folder"} here, and this is not one`, { file }));
  }
  if (flat)
    return loose.map((file) => ({
      device: withoutEnding(file),
      name: (configType ?? "config") + posix.extname(file),
      file,
    }));
  return folders.flatMap((folder) =>
    filesBelow(folder, files).map((file) => ({ device: folder.slice(0, -1), name: file.slice(folder.length), file })),
  );
}

/** `nav.yaml`, `nav.yml` and `nav.json` are the same config. */
const stackKey = ({ name }: Found): string => (formatOfFile(name) ? withoutEnding(name) : `${name}\0`);

/** Each file's config type: the shortest form of its name that no other file has. */
function typesOf(names: readonly string[]): string[] {
  const ways = [(each: string) => posix.basename(each).split(".")[0] as string, withoutEnding, (each: string) => each];
  const forms = ways.map((make) => {
    const slugs = names.map((name) => slugOf(make(name)));
    const namesakes = Map.groupBy(slugs, (slug) => slug);
    return slugs.map((slug) => (namesakes.get(slug)?.length === 1 ? slug : ""));
  });
  const taken = new Set<string>();
  return names.map((name, i) => {
    let type = forms.map((slugs) => slugs[i]).find((slug) => slug && !taken.has(slug));
    for (let n = i + 1; !type || taken.has(type); n++) type = `${slugOf(name) || "config"}-${n}`;
    taken.add(type);
    return type;
  });
}

function readCopy(file: string, format: InstanceFormat, files: FileReader): Copy {
  const text = files.read(file);
  if (text === undefined) throw new InputError("no such file: it may be a broken link", { file });
  if (formatOfFile(file)) return { file, text, document: parseDocument(text, { file }) };
  const [fault] = checkWellFormed(format, text);
  if (fault) throw new InputError(fault.message, { file, line: Number(/\bline (\d+)/.exec(fault.message)?.[1] ?? 1) });
  return { file, text, document: undefined };
}

export function commonest<T>(items: readonly T[], keyOf: (item: T) => unknown = (item) => item): T | undefined {
  let best: T[] = [];
  for (const group of Map.groupBy(items, keyOf).values()) if (group.length > best.length) best = group;
  return best[0];
}

/** Reads `<device>/<type>.yaml` or `<device>.yaml`. A file that cannot be read is an error in `problems`, and is left out. */
export function readPile(
  files: FileReader,
  options: { configType?: string; skip?: string },
  problems: Problem[],
): Pile {
  if (options.configType !== undefined) checkSlug(options.configType, {});
  const found = findFiles(files, options.configType, options.skip, problems).filter(({ device, file }) =>
    attempt(problems, () => checkDeviceName(device, { file }) ?? true),
  );
  const groups = [...Map.groupBy(found, stackKey).values()];
  const selfNamed = groups
    .flatMap((group) => (group.length === 1 ? group : []))
    .filter(({ device, name }) => name.includes(device));
  if (new Set(selfNamed.map(({ device }) => device)).size > 1) {
    const message = `${selfNamed.length} files are named after their robots, so each becomes a config of its own; give them one name to share a base`;
    problems.push(warning(message, { file: selfNamed[0]?.file }));
  }
  const names = groups.map((group) => (commonest(group, ({ name }) => name) as Found).name);
  const configTypes = typesOf(names);
  const all = groups.map((group, i) => ({
    group,
    name: names[i] as string,
    configType: configTypes[i] as string,
  }));
  const named = all.filter(({ configType }) => configType === options.configType);
  const chosen = options.configType === undefined ? all : all.length === 1 ? all : named;
  if (chosen.length === 0) {
    const types = all.map(({ configType }) => configType).join(", ");
    throw new InputError(
      all.length > 0
        ? `no robot has a file of the type "${options.configType}"; there are ${types}`
        : "found no config files: expected DIR/<device>/<type>.yaml or DIR/<device>.yaml",
    );
  }

  const devices = [...new Set(chosen.flatMap(({ group }) => group.map(({ device }) => device)))].sort();
  const stacks = chosen.map(({ group, name, configType }): Stack => {
    const format = formatOfNames([name], {}) ?? "text";
    const byDevice = Map.groupBy(group, ({ device }) => device);
    const copies = devices.map((device) => {
      const [first, second] = byDevice.get(device) ?? [];
      if (first && second)
        problems.push(error(`${first.file} is the same config; keep one of the two`, { file: second.file }));
      const copy = first && !second ? attempt(problems, () => readCopy(first.file, format, files)) : undefined;
      if (copy?.text.trim() === "") problems.push(warning("is empty, and is imported so", { file: copy.file }));
      return copy;
    });
    return { configType: options.configType ?? configType, name, format, copies };
  });
  return {
    devices,
    stacks: stacks.filter(({ copies }) => copies.some(Boolean)).sort((a, b) => (a.configType < b.configType ? -1 : 1)),
  };
}
