import type { LinkInfo, RedeemLinkRequest } from "../../protocol/user.ts";
import { invalidRequest } from "../api/check.ts";
import { type RateLimit, returnToken, takeToken } from "../api/rate-limit.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";
import { createUser } from "../users/create.ts";
import { getLink, type LinkRow } from "../users/links.ts";
import { hashPassword, setPassword } from "../users/password.ts";
import { actorOf, getUser, presentUser, type UserRow } from "../users/row.ts";
import { updateUser } from "../users/update.ts";
import { startSession } from "./store.ts";

const BAD_LINKS: RateLimit = { name: "spent or unknown links from this address", burst: 100, perSecond: 1 };

/** Looks without using the link up, so that the page can ask for what it needs. */
export function inspectLink(ctx: Context, address: string, token: string): LinkInfo {
  takeToken(ctx, BAD_LINKS, address);
  const { kind, user_id, expires_at } = getLink(ctx, token);
  returnToken(ctx, BAD_LINKS, address);
  return { object: "link_info", kind, user: user_id ? presentUser(getUser(ctx, user_id)) : null, expires_at };
}

function userOfLink(ctx: Context, link: LinkRow, { email, name }: RedeemLinkRequest): UserRow {
  if (link.user_id) {
    const user = getUser(ctx, link.user_id);
    return updateUser(ctx, { actor: actorOf(user), message: "" }, user.id, { name });
  }
  if (!email) throw invalidRequest("the first admin needs an email");
  const id = newId("usr");
  const cause = { actor: { type: "user", id, name: email }, message: "the first admin" } as const;
  return createUser(ctx, cause, { email, name, role: "admin" }, id);
}

/** Gives the new session's token. */
export async function redeemLink(ctx: Context, address: string, request: RedeemLinkRequest): Promise<string> {
  const setsPassword = inspectLink(ctx, address, request.token).kind !== "sign_in";
  if (setsPassword !== (request.password !== undefined)) {
    throw invalidRequest(setsPassword ? "this link needs a new password" : "a sign-in link cannot set a password");
  }
  const hash = request.password && (await hashPassword(request.password));
  return transaction(ctx, () => {
    const link = getLink(ctx, request.token);
    const user = userOfLink(ctx, link, request);
    ctx.db.query("DELETE FROM user_links WHERE hash = ?").run(link.hash);
    if (hash) setPassword(ctx, user, hash);
    return startSession(ctx, user, `with a link, from ${address}`);
  });
}
