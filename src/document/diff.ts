import type { Change } from "./document.ts";
import { isMap, sameValue, type Value } from "./value.ts";

/** Maps are compared key by key and a list as one value; `1` differs from `1.0`. Removed keys come last in each map. */
export function diffValues(before: Value | undefined, after: Value | undefined): Change[] {
  const changes: Change[] = [];
  collect(before, after, [], changes);
  return changes;
}

function collect(before: Value | undefined, after: Value | undefined, path: string[], changes: Change[]): void {
  if (!isMap(before) || !isMap(after)) {
    if (!sameValue(before, after)) changes.push({ path: [...path], before, after });
    return;
  }
  if (before === after) return;
  let shared = 0;
  after.forEach((item, key) => {
    const old = before.get(key);
    if (old !== undefined) shared++;
    if (Object.is(old, item)) return;
    path.push(key);
    collect(old, item, path, changes);
    path.pop();
  });
  if (shared === before.size) return;
  for (const [key, old] of before)
    if (!after.has(key)) changes.push({ path: [...path, key], before: old, after: undefined });
}
