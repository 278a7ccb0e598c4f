import { SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { createLink } from "./links.ts";
import { hasUsers } from "./row.ts";

/** A dashboard path that makes the first admin, while no user exists. Each call ends the link before it. */
export function firstAdminLink(ctx: Context): string | undefined {
  return hasUsers(ctx) ? undefined : createLink(ctx, { actor: SYSTEM, message: "" }, "setup", null).path;
}
