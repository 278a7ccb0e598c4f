import { type AuditChange, CHANGES } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { conflict } from "./error.ts";

/** ` (group.renamed by operator@example.com at …, /name from "a" to "b")`, or nothing. */
export function lastChangeOf(ctx: Context, subjectId: string): string {
  // The trail is indexed by device only; the other subjects are few and rarely collide.
  const isDevice = subjectId.startsWith("dvc_");
  const last = ctx.db
    .query<{ action: string; actor_name: string; created_at: string; changes: string | null }, [string]>(
      `SELECT action, actor_name, created_at, ${CHANGES} AS changes FROM audit
       WHERE ${isDevice ? "device_id = ? AND actor_type != 'device'" : "subject_id = ?"} ORDER BY id DESC LIMIT 1`,
    )
    .get(subjectId);
  if (!last) return "";
  const changes = (JSON.parse(last.changes ?? "[]") as AuditChange[])
    .slice(0, 3)
    .map(({ path, before, after }) => `, ${path} from ${before ?? "nothing"} to ${after ?? "nothing"}`);
  return ` (${last.action} by ${last.actor_name} at ${last.created_at}${changes.join("")})`;
}

export function checkUnchanged(
  ctx: Context,
  what: string,
  row: { readonly id: string; readonly updated_at: string },
  expected: string | undefined,
): void {
  if (expected === undefined || expected === row.updated_at) return;
  throw conflict("changed_meanwhile", `${what} was changed meanwhile${lastChangeOf(ctx, row.id)}`, {
    updated_at: row.updated_at,
  });
}

/** Now, but always later than the row's last change, so that `updated_at` can serve as a precondition. */
export function nextUpdate(ctx: Context, row: { readonly updated_at: string }): string {
  return new Date(Math.max(ctx.now().getTime(), Date.parse(row.updated_at) + 1)).toISOString();
}
