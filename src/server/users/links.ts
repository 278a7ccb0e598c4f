import type { Link, LinkKind } from "../../protocol/user.ts";
import { ApiError } from "../api/error.ts";
import { newSecret } from "../api/secret.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";
import { hasUsers } from "./row.ts";

const HOURS: Readonly<Record<LinkKind, number>> = { setup: 7 * 24, password: 7 * 24, sign_in: 24 };

export interface LinkRow {
  readonly hash: string;
  readonly kind: LinkKind;
  readonly user_id: string | null;
  readonly expires_at: string;
}

/** It replaces the user's earlier link of that kind. The secret is in the fragment, which no server or proxy logs. */
export function createLink(ctx: Context, cause: Cause, kind: LinkKind, userId: string | null): Link {
  const token = newSecret("miru_link");
  const expiresAt = new Date(ctx.now().getTime() + HOURS[kind] * 3_600_000).toISOString();
  transaction(ctx, () => {
    ctx.db.query("DELETE FROM user_links WHERE kind = ? AND user_id IS ?").run(kind, userId);
    ctx.db
      .query("INSERT INTO user_links (hash, kind, user_id, expires_at) VALUES (?, ?, ?, ?)")
      .run(hashOf(token), kind, userId, expiresAt);
    if (userId) recordAudit(ctx, cause, { action: `user.${kind}_link_created`, subjectId: userId });
  });
  return { object: "link", kind, path: `/welcome#${token}`, expires_at: expiresAt };
}

export function getLink(ctx: Context, token: string): LinkRow {
  const link = ctx.db
    .query<LinkRow, [string, string]>("SELECT * FROM user_links WHERE hash = ? AND expires_at > ?")
    .get(hashOf(token), ctx.now().toISOString());
  if (link && !(link.kind === "setup" && hasUsers(ctx))) return link;
  throw new ApiError(410, "link_spent", "this link was used, replaced or has expired. Ask an admin for a new one.");
}
