import type { Log } from "./context.ts";

const LEVELS = ["info", "warn", "error"] as const;
export type LogLevel = (typeof LEVELS)[number];

const SECRET_FIELD = /secret|password|token$|authorization|cookie|api_?key$|claim/i;
/** Our prefixed keys and tokens, and JWTs, wherever an error's text may quote one. */
const SECRET_TEXT = /\b(?:miru[a-z]*|whsec)_[\w+/-]{20,}|\beyJ[\w-]{10,}\.[\w.-]+/g;

function redact(name: string, value: unknown): unknown {
  if (SECRET_FIELD.test(name)) return "[hidden]";
  const plain = value instanceof Error ? (value.stack ?? value.message) : value;
  if (typeof plain === "bigint") return String(plain);
  return typeof plain === "string" ? plain.replace(SECRET_TEXT, "[hidden]") : plain;
}

/** One JSON object a line. */
export function createLog(write: (line: string) => void, least: LogLevel = "info"): Log {
  return (level, message, fields) => {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(least)) return;
    write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields }, redact)}\n`);
  };
}
