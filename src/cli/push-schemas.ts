import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, relative } from "node:path";
import { warning } from "../document/problem.ts";
import type { CreateConfigSchemaRequest, PushedConfigSchema } from "../protocol/config-schema.ts";
import type { ConfigType } from "../protocol/config-type.ts";
import type { List } from "../protocol/envelope.ts";
import type { GitCommit } from "../protocol/git-commit.ts";
import { schemaFormatOf } from "../schema/format.ts";
import { type Client, ServerError } from "./client.ts";
import { areCommitted, type GitState, readGit } from "./git.ts";
import { printListing } from "./listing.ts";
import { sayProblems } from "./output.ts";
import { type LocalSchema, pathsOf, problemsFrom } from "./read-schemas.ts";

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
    const warnings = problemsFrom(local.root, pushed.warnings);
    if (git && pushed.created && filepaths.length > 0 && !(await areCommitted(git.root, filepaths))) {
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
