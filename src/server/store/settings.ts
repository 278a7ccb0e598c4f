import type { Context } from "../context.ts";

export function getSetting(ctx: Context, key: string): string | undefined {
  return ctx.db.query<{ value: string }, [string]>("SELECT value FROM settings WHERE key = ?").get(key)?.value;
}

export function putSetting(ctx: Context, key: string, value: string): void {
  ctx.db.query("INSERT OR REPLACE INTO settings (key, value) VALUES (?, ?)").run(key, value);
}
