import { ROLES, type Role } from "../protocol/access.ts";
import type { Link } from "../protocol/user.ts";
import { UsageError } from "./command.ts";
import { showTime } from "./listing.ts";
import { print, say } from "./output.ts";

export const emailArgument = { type: "positional", required: true, description: "The user's email" } as const;

export function userPath(email: string): string {
  return `/users/${encodeURIComponent(email)}`;
}

export function readRole(text: string): Role {
  const role = ROLES.find((role) => role === text);
  if (!role) throw new UsageError(`expected a role (${ROLES.join(", ")}), found "${text}"`);
  return role;
}

/** The link alone is the result, so that a script can pass it on. */
export function printLink(server: string, email: string, link: Link): void {
  const purpose = link.kind === "sign_in" ? `signs ${email} in` : `lets ${email} choose a password`;
  say(`This link ${purpose}. It works once, until ${showTime(link.expires_at)}:`);
  print(`${server}${link.path}`);
}
