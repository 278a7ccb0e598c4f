import { fromPointer, startsWith } from "../../document/pointer.ts";
import { leavesOf, type Path, sameValue, type Value, valueAt } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { AuditEntry, AuditFilter } from "../../protocol/audit.ts";

type Change = AuditEntry["changes"][number];

/** Whether a path lies at or below the one asked for. Keys may hold dots, so a dotted path is compared as text. */
function pathTest(wanted: string): { isWithin(path: Path): boolean; isAbove(path: Path): boolean } {
  if (wanted.startsWith("/")) {
    const keys = fromPointer(wanted);
    return { isWithin: (path) => startsWith(path, keys), isAbove: (path) => startsWith(keys, path) };
  }
  const dotted = (path: Path): string => path.map((key) => `${key}.`).join("");
  return {
    isWithin: (path) => dotted(path).startsWith(`${wanted}.`),
    isAbove: (path) => `${wanted}.`.startsWith(dotted(path)),
  };
}

/** Picks the changes that the filter's config type and path ask for; nothing where it names neither. */
export function changeFilter({ config_type, path: wanted }: AuditFilter): ((change: Change) => boolean) | undefined {
  const isOfType = (change: Change): boolean => !config_type || change.config_type === config_type;
  if (!wanted) return config_type ? isOfType : undefined;
  const { isWithin, isAbove } = pathTest(wanted);
  return (change) => {
    if (!isOfType(change)) return false;
    // The trail cannot be mended, so one path that is no proper pointer must not stop every search.
    const path = fromPointer(change.path.replace(/~(?![01])/g, "~0"));
    if (isWithin(path)) return true;
    if (!isAbove(path)) return false;
    // A whole file came or went. Whether it holds the path is not recorded, so the type decides.
    if (path.length === 0 && change.config_type !== undefined && change.before !== change.after)
      return Boolean(config_type);
    // A large change is recorded without its values, or with the start of them: it may have touched anything below.
    if (change.before === change.after || [change.before, change.after].some((text) => text?.endsWith('…"')))
      return true;
    // A whole map or list was replaced: it counts only if that changed the part asked for.
    const [before, after] = [change.before, change.after].map((text) => (text === null ? undefined : parseValue(text)));
    const touches = (side: Value | undefined): boolean =>
      side !== undefined &&
      leavesOf(side).some(([below]) => {
        const whole = [...path, ...below];
        const isReached = isWithin(whole) || (isAbove(whole) && Array.isArray(valueAt(side, below)));
        return isReached && !sameValue(valueAt(before, below), valueAt(after, below));
      });
    return touches(before) || touches(after);
  };
}
