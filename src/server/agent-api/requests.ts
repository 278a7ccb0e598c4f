import { z } from "zod";
import { MAX_FILE_BYTES } from "../../document/limits.ts";
import type { PullRequest, Report, SyncRequest } from "../../protocol/agent.ts";
import type { ActivateRequest, SessionRequest } from "../../protocol/trust.ts";

// Lenient, since agents are older or newer than their server: unknown fields are dropped, and so are list entries of
// a kind that this version does not know.

const id = z.string().max(128);
const name = z.string().max(4096);
const hash = z.string().max(128);

/** A list without the entries whose `field` has none of the known `values`. */
function known<T>(field: string, values: readonly string[], item: z.ZodType<T>, most: number): z.ZodType<T[]> {
  const isNew = (entry: Record<string, unknown>): boolean =>
    typeof entry[field] === "string" && !values.includes(entry[field]);
  return z
    .array(z.looseObject({}))
    .max(most)
    .transform((entries): unknown[] => entries.filter((entry) => !isNew(entry)))
    .pipe(z.array(item));
}

const OBSTACLES = ["hold", "local_edit"] as const;
const STATES = ["waiting", "retrying", "checking", "deployed", "failed"] as const;
const EDITS = ["changed", "deleted", "preexisting"] as const;

const report: z.ZodType<Report> = z.object({
  deployment_id: id,
  state: z.enum(STATES),
  // Cut rather than refused: a long output of a health check must not keep its failure from being known.
  message: z
    .string()
    .transform((text) => text.slice(0, 16_384).toWellFormed())
    .optional(),
  waiting_for: known("kind", OBSTACLES, z.object({ kind: z.enum(OBSTACLES), name }), 10_000).optional(),
});

const localEdit = z.object({
  filepath: name,
  config_type: name,
  slot: name,
  kind: z.enum(EDITS),
  instance_id: id,
  hash: hash.nullable(),
  text: z.string().max(MAX_FILE_BYTES).nullable(),
});

export const syncRequest: z.ZodType<SyncRequest> = z.object({
  agent_version: z.string().max(64),
  current: z.object({ id, sequence: z.int().min(0).max(1e12) }).nullable(),
  known_id: id.optional(),
  have: z.array(hash).max(50_000).default([]),
  reports: known("state", STATES, report, 10_000).optional(),
  local_edits: known("kind", EDITS, localEdit, 10_000).optional(),
  poll_seconds: z
    .number()
    .transform((seconds) => Math.min(Math.max(seconds, 0), 86_400))
    .optional(),
});

export const pullRequest: z.ZodType<PullRequest> = z.object({
  config_type: name.optional(),
  digest: hash,
  slot: name.optional(),
});

export const activateRequest: z.ZodType<ActivateRequest> = z.object({
  secret: id,
  public_key: name,
  name: z.string().max(256),
});

export const sessionRequest: z.ZodType<SessionRequest> = z.object({ claim: name });
