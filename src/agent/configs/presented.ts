import { join, posix } from "node:path";
import { InputError } from "../../document/problem.ts";
import { VERSION } from "../../version.ts";
import { ApiError, invalid } from "../api/error.ts";
import { type Fields, isFields, optional, required } from "../api/request.ts";
import type { Agent } from "../context.ts";
import { reasonOf } from "../reason.ts";
import { hashOf, readRecord, writeRecord } from "../store/durable.ts";
import type { Wanted } from "./find.ts";

const REMEMBERED = 300;
const MAX_NAMES = 10_000;

type Content = string | { readonly base64: string } | null;

/** A schema as an application sent it, in the order of the names. */
export interface Presented {
  readonly schema: string;
  readonly files: readonly (readonly [string, Content])[];
  readonly folders: readonly (readonly [string, readonly string[]])[];
}

export type Verdict =
  | { readonly digest: string; readonly configType?: string }
  | { readonly files: readonly string[]; readonly folders: readonly string[] };

function entriesOf<T>(body: Fields, field: string, what: string, fits: (value: unknown) => value is T): [string, T][] {
  const map = body[field] ?? {};
  if (!isFields(map)) throw invalid(`${field}: expected an object, with ${what} for each name`);
  const entries = Object.entries(map);
  if (entries.length > MAX_NAMES)
    throw invalid(`${field}: expected at most ${MAX_NAMES} names, found ${entries.length}`);
  const misfit = entries.find(([, value]) => !fits(value));
  if (misfit) throw invalid(`${field}: ${misfit[0]}: expected ${what}`);
  return entries.sort(([a], [b]) => (a < b ? -1 : 1)) as [string, T][];
}

const isContent = (value: unknown): value is Content =>
  value === null || typeof value === "string" || (isFields(value) && typeof value.base64 === "string");

const isNames = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((name) => typeof name === "string");

/** What an application wants, from the schema that it presents. */
export async function wantedBy(agent: Agent, body: Fields): Promise<Wanted> {
  const schema = required(body, "schema", "string");
  const [configType, slot] = [optional(body, "config_type", "string"), optional(body, "slot", "string")];
  const files = entriesOf(body, "files", 'text, {"base64": …} or null', isContent);
  const folders = entriesOf(body, "folders", "a list of names", isNames).map(
    ([name, list]) => [name, list.sort()] as const,
  );
  const verdict = await recall(agent, { schema, files, folders });
  if ("files" in verdict)
    throw new ApiError(422, "files_needed", "send these files and folders too, and ask again", verdict);
  const likelyType = posix.basename(schema).split(".")[0];
  return { digest: verdict.digest, configType: configType ?? verdict.configType, slot, likelyType };
}

/** Every round is remembered, so an application that starts again loads no schema code into the agent. */
async function recall({ dataDir, log }: Agent, presented: Presented): Promise<Verdict> {
  const file = join(dataDir, "schemas.json");
  const remembered = (): [string, Verdict][] => {
    const record = readRecord<[string, Verdict][]>(file);
    return typeof record === "string" ? [] : record;
  };
  const key = hashOf(JSON.stringify([VERSION, presented]));
  const known = remembered().find(([each]) => each === key);
  if (known) return known[1];

  const verdict = await (await import("./identify.ts")).identify(presented).catch((cause: unknown) => {
    throw cause instanceof InputError
      ? new ApiError(422, "invalid_schema", cause.message, { problems: cause.problems })
      : cause;
  });
  try {
    writeRecord(file, [[key, verdict], ...remembered()].slice(0, REMEMBERED));
  } catch (cause) {
    log.warn(`could not remember the digest of ${presented.schema}: ${reasonOf(cause)}`);
  }
  return verdict;
}
