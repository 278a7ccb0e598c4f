import { fromPlain } from "../../document/plain.ts";
import { printValue } from "../../document/value-text.ts";
import type { AuditChange } from "./record.ts";

type Fields = Readonly<Record<string, string | boolean | readonly string[] | null | undefined>>;

/** How a resource's own fields changed. A field that `after` leaves undefined stays as it was; null is absent. */
export function fieldChanges(before: Fields, after: Fields): AuditChange[] {
  const textOf = (field: Fields[string]): string | null =>
    (field ?? null) === null ? null : printValue(fromPlain(field));
  return Object.entries(after)
    .filter(([, field]) => field !== undefined)
    .map(([name, field]) => ({ path: `/${name}`, before: textOf(before[name]), after: textOf(field) }))
    .filter((change) => change.before !== change.after);
}
