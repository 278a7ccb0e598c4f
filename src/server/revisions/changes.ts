import { type DefinitionDiff, printChanges } from "../../fleet/plan/definitions.ts";
import type { DefinitionChange } from "../../protocol/change.ts";

const MOST_CHANGES = 200;

/** Only a tag is small enough to be spelled out when it comes or goes. */
export function presentDefinition({ kind, name, action, changes }: DefinitionDiff): DefinitionChange {
  const all = action === "changed" || kind === "tag" ? printChanges(changes) : [];
  return { kind, name, action, changes: all.slice(0, MOST_CHANGES), omitted: Math.max(0, all.length - MOST_CHANGES) };
}
