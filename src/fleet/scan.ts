import { posix } from "node:path";
import type { Document } from "../document/document.ts";
import { formatOfFile, parseDocument } from "../document/parse.ts";
import { error, InputError, type Problem } from "../document/problem.ts";
import { childOf, isMap } from "../document/value.ts";
import { bundleSchema, isIgnoredName, listSchemas } from "../schema/bundle.ts";
import { bundleData, isProgram } from "../schema/evaluate.ts";
import { gatherReferred } from "../schema/jsonschema/bundle.ts";
import type { FileReader, SchemaSource, SourceFile } from "../schema/schema.ts";
import { schemaFileAt } from "../schema/schema-file.ts";
import { attempt, placeOf } from "./origin.ts";

export const DEVICES_FILES: readonly string[] = ["devices.yaml", "devices.yml", "devices.json", "devices.jsonc"];

/** A policy, tag or devices file, with the files that it names. */
export interface Entry {
  readonly document: Document;
  /** By key, the schemas that are given as paths. */
  readonly schemas: ReadonlyMap<string, SchemaSource>;
  /** The base, where it is given as a path. */
  readonly base: SourceFile | undefined;
  /** By key, every file that it needs. */
  readonly needs: ReadonlyMap<string, readonly SourceFile[]>;
}

/** The files of a fleet folder, sorted by their role. Nothing is compiled yet. */
export interface Scan {
  readonly schemas: readonly SchemaSource[];
  readonly tags: readonly Entry[];
  readonly policies: readonly Entry[];
  readonly devices: Entry | undefined;
  /** devices.csv, and the files of devices/. */
  readonly lists: readonly SourceFile[];
  readonly problems: readonly Problem[];
}

function namedPath(document: Document, key: string): string | undefined {
  const written = childOf(document.value, key);
  // Text of several lines is an opaque file's content.
  if (typeof written !== "string" || written.includes("\n")) return undefined;
  if (/^([a-z][a-z0-9+.-]*:|[/\\~])/i.test(written)) {
    throw new InputError(`expected ${key} to be a path relative to this file, found "${written}"`);
  }
  return posix.join(posix.dirname(document.file), written.replaceAll("\\", "/")).replace(/\/$/, "");
}

function readEntry(file: string, keys: readonly string[], files: FileReader, problems: Problem[]): Entry | undefined {
  const document = attempt(problems, () => parseDocument(files.read(file) ?? "", { file }));
  if (!document) return undefined;
  const schemas = new Map<string, SchemaSource>();
  const needs = new Map<string, readonly SourceFile[]>();
  const gather = (key: string): readonly SourceFile[] => {
    const name = namedPath(document, key);
    if (name === undefined) {
      const inline = key !== "base" && isMap(childOf(document.value, key));
      return inline ? gatherReferred(schemaFileAt(document, [key]), files) : [];
    }
    const data = files.read(name);
    if (data === undefined && (key === "base" || files.list(name).length === 0)) {
      throw new InputError(`${key} names ${name}, and there is no such file`);
    }
    if (key === "base") return isProgram(name) ? bundleData(name, files).documents : [{ name, data: data as string }];
    const source = bundleSchema(name, files);
    schemas.set(key, source);
    return source.documents;
  };
  for (const key of keys) {
    const place = () => placeOf({ document, path: [key] });
    needs.set(key, attempt(problems, () => gather(key), place) ?? []);
  }
  return { document, schemas, needs, base: needs.get("base")?.[0] };
}

/** A file in the folder that another one there names, such as a base, is not an entry itself. */
function readEntries(folder: string, keys: readonly string[], files: FileReader, problems: Problem[]): Entry[] {
  const candidates = files
    .list(folder)
    .filter((name) => !isIgnoredName(name) && formatOfFile(name))
    .map((name) => {
      const file = `${folder}/${name}`;
      const found: Problem[] = [];
      return { file, found, entry: readEntry(file, keys, files, found) };
    });
  const named = new Set(candidates.flatMap(({ file, entry }) => namesNeeded(entry).filter((name) => name !== file)));
  const own = candidates.filter(({ file }) => !named.has(file));
  const stems = new Map<string, string>();
  for (const { file, found } of own) {
    problems.push(...found);
    const twin = stems.get(stemOf(file));
    if (twin) problems.push(error(`${twin} has the same name; keep one of the two`, { file }));
    stems.set(stemOf(file), file);
  }
  return own.flatMap(({ entry }) => entry ?? []);
}

export function namesNeeded(entry: Entry | undefined, except?: string): string[] {
  return [...(entry?.needs ?? [])].flatMap(([key, needed]) => (key === except ? [] : needed.map(({ name }) => name)));
}

/** A file's name without its folder and ending. */
export function stemOf(file: string): string {
  return posix.parse(file).name;
}

export function isSheet(file: string): boolean {
  return /\.csv$/i.test(file);
}

export function scanFolder(files: FileReader): Scan {
  const problems: Problem[] = [];
  const schemas = (attempt(problems, () => listSchemas("schemas", files)) ?? []).flatMap(
    (name) => attempt(problems, () => bundleSchema(name, files)) ?? [],
  );
  const tags = readEntries("tags", ["metadata_schema"], files, problems);
  const policies = readEntries("policies", ["config_schema", "schema", "base"], files, problems);

  const top = files.list(".");
  const [devicesFile, second] = top.filter((name) => DEVICES_FILES.includes(name.toLowerCase()));
  if (second) problems.push(error(`${devicesFile} lists the devices too; keep one of the two`, { file: second }));
  const devices = devicesFile === undefined ? undefined : readEntry(devicesFile, ["metadata_schema"], files, problems);
  const parts = files.list("devices").filter((name) => !isIgnoredName(name) && (isSheet(name) || formatOfFile(name)));
  const names = [
    ...top.filter((name) => name.toLowerCase() === "devices.csv"),
    ...parts.map((name) => `devices/${name}`),
  ];
  const named = new Set([devices, ...tags, ...policies].flatMap((entry) => namesNeeded(entry)));
  const lists = names
    .filter((name) => !named.has(name))
    .flatMap((name) => attempt(problems, () => ({ name, data: files.read(name) ?? "" })) ?? []);
  return { schemas, tags, policies, devices, lists, problems };
}
