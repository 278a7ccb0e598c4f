import { statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { InputError, type Problem } from "../document/problem.ts";
import type { Config } from "../fleet/model.ts";
import { resolveTarget, type TargetHints } from "../schema/annotations.ts";
import { bundleSchema, isIgnoredName, listSchemas } from "../schema/bundle.ts";
import { compileSchema } from "../schema/compile.ts";
import { diskReader } from "../schema/disk.ts";
import { isProgram } from "../schema/evaluate.ts";
import { UsageError } from "./command.ts";
import { readFleet } from "./fleet-folder.ts";

export const schemaFlags = {
  schemas: { type: "string", valueHint: "DIR", description: "Every schema in this folder; may be repeated" },
  schema: { type: "string", valueHint: "FILE", description: "One schema, or a CUE or KCL package; may be repeated" },
  fleet: {
    type: "string",
    valueHint: "DIR",
    description: "Every schema that this fleet folder uses, as apply takes them",
  },
} as const;

export interface LocalSchema extends Config {
  /** The folder that its documents are named from. */
  readonly root: string;
}

export interface SchemaChoice {
  readonly folders: readonly string[];
  readonly files: readonly string[];
  readonly fleet: string | undefined;
  readonly hints?: TargetHints;
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

/** Whether a folder that was named with no flag holds schemas, rather than the files of one CUE or KCL package. */
export function holdsSchemas(path: string): boolean {
  if (!isFolder(path)) return false;
  if (basename(resolve(path)) === "schemas") return true;
  const files = diskReader(path);
  const programs = files.list(".").filter((name) => isProgram(name) && !isIgnoredName(name));
  return programs.length === 0 || programs.filter((name) => files.read(name)?.includes("@miru(")).length > 1;
}

/** From the current folder, the root document first. */
export function pathsOf({ root, schema }: LocalSchema): string[] {
  return schema.source.documents.map(({ name }) => relative(".", join(root, name)));
}

export function problemsFrom(root: string, problems: readonly Problem[]): Problem[] {
  return problems.map((problem) =>
    problem.file ? { ...problem, file: relative(".", join(root, problem.file)) } : problem,
  );
}

function schemasIn(folder: string): string[] {
  if (!isFolder(folder)) throw new InputError("no such folder", { file: folder });
  const parent = join(folder, "..");
  const names = listSchemas(basename(resolve(folder)), diskReader(parent));
  if (names.length === 0) throw new InputError("expected schema files in this folder, found none", { file: folder });
  return names.map((name) => join(parent, name));
}

async function schemasOfFleet(root: string): Promise<LocalSchema[]> {
  return (await readFleet(root)).fleet.configs.map((config) => ({ ...config, root }));
}

/** Names start one folder above the schema, as in a fleet folder, and so never depend on where the command ran. */
async function readSchema(path: string, hints: TargetHints): Promise<LocalSchema> {
  const root = dirname(dirname(path));
  const file = relative(root, path);
  try {
    const schema = await compileSchema(bundleSchema(file, diskReader(root)));
    const target = resolveTarget(schema, hints);
    if (!hints.configType || hints.configType === target.configType) return { ...target, schema, root };
    throw new InputError(`names the config type "${target.configType}", not "${hints.configType}"`, { file });
  } catch (cause) {
    throw cause instanceof InputError ? new InputError(problemsFrom(root, cause.problems)) : cause;
  }
}

/** In a fleet folder, the policies say what a schema leaves open. It must be the same schema that `apply` would store. */
async function asFleetHasThem(schemas: readonly LocalSchema[]): Promise<LocalSchema[]> {
  const fleets = new Map<string, LocalSchema[]>();
  const settled: LocalSchema[] = [];
  for (const local of schemas) {
    const { root, schema } = local;
    const isOpen = !schema.annotations.configType || !schema.annotations.slots;
    const isInFleet = schema.source.documents[0]?.name.startsWith("schemas/") && isFolder(join(root, "policies"));
    if (isOpen && isInFleet && !fleets.has(root)) fleets.set(root, await schemasOfFleet(relative(".", root) || "."));
    const bound = fleets.get(root)?.filter((config) => pathsOf(config)[0] === pathsOf(local)[0]) ?? [];
    settled.push(...(bound.length > 0 ? bound : [local]));
  }
  return settled;
}

/** Reads and checks all of them before anything is sent, and reports every problem. */
export async function readSchemas({ folders, files, fleet, hints = {} }: SchemaChoice): Promise<LocalSchema[]> {
  const paths = new Set([...folders.flatMap(schemasIn), ...files].map((path) => resolve(path)));
  const hasHints = Boolean(hints.configType || hints.filepath);
  if (paths.size === 0 && !fleet)
    throw new UsageError("name the schemas, with --schemas DIR, --schema FILE or --fleet DIR");
  if (hasHints && (paths.size > 1 || fleet)) throw new UsageError("--config-type and --filepath are for one schema");
  const schemas: LocalSchema[] = [];
  const problems: Problem[] = [];
  for (const path of paths) {
    try {
      schemas.push(await readSchema(path, hints));
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      problems.push(...cause.problems);
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return [...(fleet ? await schemasOfFleet(fleet) : []), ...(hasHints ? schemas : await asFleetHasThem(schemas))];
}
