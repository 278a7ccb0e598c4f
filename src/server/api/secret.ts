import { randomBytes } from "node:crypto";

/** 256 random bits, which a fast hash protects as well as a slow one would. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString("base64url")}`;
}
