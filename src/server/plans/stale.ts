import { listNames } from "../../document/problem.ts";
import { type ApiError, conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { DeviceRow } from "../devices/row.ts";
import { getRevision, newestRevision } from "../revisions/store.ts";
import { causeOf } from "../rollouts/row.ts";
import { isStopped, latestRollout } from "./moves.ts";

/** What a plan took for granted. */
export interface Premises {
  readonly baseId: string | null;
  readonly rollout: { readonly id: string; readonly stopped: boolean } | undefined;
  /** By name; `null` for a name that no device had. */
  readonly devices: ReadonlyMap<string, string | null>;
  /** Whether the plan speaks for every device, so that any new one makes it stale. */
  readonly closed: boolean;
}

type Marked = Pick<DeviceRow, "id" | "name" | "version" | "pinned" | "group_id" | "archived_at">;

const MOST_NAMED = 5;

export function markOf({ id, version, pinned, group_id, archived_at }: Marked): string {
  return [id, version, pinned, group_id, archived_at].join();
}

/** ` by NAME ("why")` for the last entry about the device whose action is like `pattern`. */
export function lastWord(ctx: Context, deviceId: string, pattern = "%"): string {
  const entry = ctx.db
    .query<{ actor_name: string; message: string }, [string, string]>(
      `SELECT actor_name, message FROM audit
       WHERE device_id = ? AND action LIKE ? AND actor_type <> 'device' ORDER BY id DESC LIMIT 1`,
    )
    .get(deviceId, pattern);
  return entry ? ` by ${entry.actor_name}${entry.message && ` ("${entry.message}")`}` : "";
}

/** What became of the newest revision, where that is no longer `baseId`. */
export function revisionNews(ctx: Context, baseId: string | null): string | undefined {
  const newest = newestRevision(ctx);
  const base = baseId === null ? undefined : getRevision(ctx, baseId);
  if (newest?.id === base?.id) return undefined;
  if (!newest || (base && newest.number < base.number)) return `the rollout of revision ${base?.number} was stopped`;
  return `${newest.author} made revision ${newest.number}${newest.message && ` ("${newest.message}")`}`;
}

function rolloutNews(ctx: Context, known: Premises["rollout"]): string | undefined {
  const latest = latestRollout(ctx);
  if (!latest) return undefined;
  if (latest.id !== known?.id)
    return `${causeOf(latest).actor.name} started rollout ${latest.number}${latest.message && ` ("${latest.message}")`}`;
  return isStopped(latest) === known.stopped ? undefined : `rollout ${latest.number} is now ${latest.status}`;
}

function deviceNews(ctx: Context, { devices, closed }: Premises): string[] {
  const sql = "SELECT id, name, version, pinned, group_id, archived_at FROM devices";
  const changed: Marked[] = [];
  const present = new Set<string>();
  for (const row of ctx.db.query<Marked, []>(sql).all()) {
    const known = devices.get(row.name);
    present.add(row.name);
    if (known === undefined ? closed : known !== markOf(row)) changed.push(row);
  }
  const gone = [...devices].flatMap(([name, mark]) => (mark === null || present.has(name) ? [] : [name]));
  const news = changed
    .slice(0, MOST_NAMED)
    .map(({ id, name }) => `${name} was ${devices.get(name) ? "changed" : "added"}${lastWord(ctx, id)}`);
  if (changed.length > MOST_NAMED) news.push(`${changed.length - MOST_NAMED} more devices changed`);
  if (gone.length > 0) news.push(`no device is called ${listNames(gone)} any more`);
  return news;
}

/** Call it in the transaction that applies the plan. */
export function checkPremises(ctx: Context, premises: Premises): void {
  const ofFleet = revisionNews(ctx, premises.baseId) ?? rolloutNews(ctx, premises.rollout);
  const changes = ofFleet ? [ofFleet] : deviceNews(ctx, premises);
  if (changes.length > 0) throw stalePlan(changes);
}

function stalePlan(changes: readonly string[]): ApiError {
  return conflict("stale_plan", `the plan is stale: ${changes.join("; ")}. Plan again.`, { changes });
}
