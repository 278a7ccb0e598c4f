import { UsageError } from "./command.ts";

const SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:\d\d)?)?$/i;

/** A date, a time (in UTC unless it names a zone), or a span such as `12h` before or after now. Gives ISO 8601. */
export function readMoment(flag: string, text: string, span: "ago" | "from now"): string {
  const [, amount, unit = ""] = /^(\d{1,5})([smhdw])$/.exec(text) ?? [];
  if (amount) {
    const ms = Number(amount) * (SECONDS[unit] ?? 0) * 1000;
    return new Date(Date.now() + (span === "ago" ? -ms : ms)).toISOString();
  }
  const [, day = "", time = "00:00", zone = "Z"] = DATE.exec(text) ?? [];
  const moment = new Date(`${day}T${time}${zone.toUpperCase()}`).toJSON();
  // Date would read 30 February as a day in March.
  if (day && moment && new Date(day).toJSON()?.startsWith(day)) return moment;
  throw new UsageError(
    `--${flag} takes a date (2026-03-01), a time (2026-03-01T12:00Z) or a span (30m, 12h, 90d), not "${text}"`,
  );
}
