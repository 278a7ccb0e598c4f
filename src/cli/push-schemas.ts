import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { error, InputError, type Problem, warning } from "../document/problem.ts";
import type { Config } from "../fleet/model.ts";
import type { CreateConfigSchemaRequest, PushedConfigSchema } from "../protocol/config-schema.ts";
import type { ConfigType } from "../protocol/config-type.ts";
import type { List } from "../protocol/envelope.ts";
import type { GitCommit } from "../protocol/git-commit.ts";
import { resolveTarget, type TargetHints } from "../schema/annotations.ts";
import { bundleSchema, listSchemas } from "../schema/bundle.ts";
import { compileSchema } from "../schema/compile.ts";
import { diskReader } from "../schema/disk.ts";
import { schemaFormatOf } from "../schema/format.ts";
import { type Client, ServerError } from "./client.ts";
import { UsageError } from "./command.ts";
import { fromHere } from "./fleet-folder.ts";
import { areCommitted, type GitState, readGit } from "./git.ts";
import { printListing } from "./listing.ts";
import { sayProblems } from "./output.ts";

export const schemaFlags = {
  schemas: { type: "string", valueHint: "DIR", description: "Every schema in this folder; may be repeated" },
  schema: { type: "string", valueHint: "FILE", description: "One schema, or a CUE or KCL package; may be repeated" },
} as const;

export interface LocalSchema extends Config {
  /** The folder that its documents are named from. */
  readonly root: string;
}

/**
 * Names start one folder above the schema, as in a fleet folder: a package may be named after its folder, and no
 * name should depend on where the command ran.
 */
function locate(path: string): { root: string; name: string } {
  const root = dirname(dirname(resolve(path)));
  return { root: relative(".", root) || ".", name: relative(root, resolve(path)) };
}

function schemasIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError("no such folder", { file: folder });
  const parent = join(folder, "..");
  const names = listSchemas(basename(resolve(folder)), diskReader(parent));
  if (names.length === 0) throw new InputError("expected schema files in this folder, found none", { file: folder });
  return names.map((name) => relative(".", join(parent, name)));
}

/** Reads and checks all of them before anything is sent, and reports every problem. */
export async function readSchemas(
  folders: readonly string[],
  files: readonly string[],
  hints: TargetHints = {},
): Promise<LocalSchema[]> {
  if (folders.length + files.length === 0)
    throw new UsageError("name the schemas, with --schemas DIR or --schema FILE");
  const paths = new Set([...folders.flatMap(schemasIn), ...files].map((path) => resolve(path)));
  if (paths.size > 1 && (hints.configType || hints.filepath))
    throw new UsageError("--config-type and --filepath are for one schema");
  const schemas: LocalSchema[] = [];
  const problems: Problem[] = [];
  for (const { root, name } of [...paths].map(locate)) {
    try {
      const schema = await compileSchema(bundleSchema(name, diskReader(root)));
      const target = resolveTarget(schema, hints);
      if (hints.configType && hints.configType !== target.configType) {
        throw new InputError([
          error(`names the config type "${target.configType}", not "${hints.configType}"`, { file: name }),
        ]);
      }
      schemas.push({ ...target, schema, root });
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      problems.push(...fromHere(root, cause.problems));
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return schemas;
}

export function pathsOf({ root, schema }: LocalSchema): string[] {
  return schema.source.documents.map(({ name }) => join(root, name));
}

async function ensureConfigType(client: Client, slug: string): Promise<void> {
  if ((await client.get<List<ConfigType>>("/config_types", { slug })).data.length > 0) return;
  await client.send("POST", "/config_types", { slug, name: slug }).catch((cause) => {
    // Another job made it meanwhile.
    if (!(cause instanceof ServerError && cause.status === 409)) throw cause;
  });
}

function pathsInRepository(git: GitState, schema: LocalSchema): string[] {
  return pathsOf(schema)
    .filter((path) => existsSync(path))
    .map((path) => relative(git.root, realpathSync(path)))
    .filter((path) => !path.startsWith("../") && !isAbsolute(path));
}

export interface Pushed {
  readonly schemas: PushedConfigSchema[];
  /** Absent outside a repository, and where the schemas come from several commits. */
  readonly commit: GitCommit | undefined;
}

/** Safe to repeat. Warnings go to standard error. */
export async function pushSchemas(client: Client, locals: readonly LocalSchema[]): Promise<Pushed> {
  const commits = new Map<string | undefined, GitCommit | undefined>();
  const schemas: PushedConfigSchema[] = [];
  for (const local of locals) {
    const [file = ""] = pathsOf(local);
    const git = await readGit(dirname(file));
    if (!commits.has(git?.root)) {
      const body = git && { sha: git.sha, message: git.message, origin: git.origin, branch: git.branch };
      commits.set(git?.root, body && (await client.send<GitCommit>("POST", "/git_commits", body)));
    }
    const commit = commits.get(git?.root);
    const filepaths = git ? pathsInRepository(git, local) : [];
    await ensureConfigType(client, local.configType);
    const pushed = await client.send<PushedConfigSchema>("POST", "/config_schemas", {
      config_type_ref: { slug: local.configType },
      language: local.schema.source.language,
      format: schemaFormatOf(local.schema.source),
      documents: [...local.schema.source.documents],
      instance_format: local.format,
      instance_slots: [...local.slots],
      git_commit: commit && { commit_ref: { id: commit.id }, schema_filepaths: filepaths },
    } satisfies CreateConfigSchemaRequest);
    const warnings = fromHere(local.root, pushed.warnings);
    if (git && pushed.created && !(await areCommitted(git.root, filepaths))) {
      warnings.push(warning(`has changes that commit ${git.sha.slice(0, 7)} does not hold`, { file }));
    }
    sayProblems(warnings);
    schemas.push({ ...pushed, warnings });
  }
  const found = [...commits.values()].filter(Boolean);
  return { schemas, commit: found.length === 1 ? found[0] : undefined };
}

export function printPushed(schemas: readonly PushedConfigSchema[], json: boolean | undefined): void {
  printListing(schemas, json, "No schemas.", {
    "CONFIG TYPE": (schema) => schema.config_type_slug,
    SCHEMA: (schema) => schema.id,
    RESULT: (schema) => (schema.created ? "created" : "unchanged"),
    DIGEST: (schema) => schema.digest,
  });
}
