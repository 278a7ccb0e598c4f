import type { VNode } from "preact";
import type { DefinitionChange } from "../../src/protocol/change.ts";
import type { PlannedChange } from "../../src/protocol/plan.ts";
import { StatusBadge } from "./badge.tsx";
import { useFirst } from "./table.tsx";
import { count, sentence, showPath } from "./words.tsx";

export type ShownChange = Omit<PlannedChange, "kind"> & Partial<Pick<PlannedChange, "kind">>;

/** `drive`, or `camera/left` for a slot with a name of its own. */
export function fileName({ config_type, slot }: { config_type?: string; slot?: string }): string {
  return slot === undefined || slot === "default" ? (config_type ?? "") : `${config_type}/${slot}`;
}

function whatOf({ kind, path, line }: ShownChange): string {
  if (kind === "text") return `line ${line ?? 1}`;
  return kind === "file" || kind === "release" ? kind : showPath(path) || "the whole of it";
}

function Sides({ before, after }: Pick<ShownChange, "before" | "after">): VNode {
  if (before === null && after === null) return <span class="muted">changed</span>;
  return (
    <span class="sides">
      {before === null ? <span class="muted">not set</span> : <del>{before}</del>}
      <span class="muted"> → </span>
      {after === null ? <span class="muted">not set</span> : <ins>{after}</ins>}
    </span>
  );
}

function Variety({ varies }: { varies: NonNullable<ShownChange["varies"]> }): VNode {
  const { examples, lowest, highest } = varies;
  return (
    <div>
      {examples.map((example) => (
        <div key={example.device}>
          <Sides {...example} /> <span class="muted">on {example.device}</span>
        </div>
      ))}
      {varies.count > examples.length && (
        <div class="muted">
          {count(varies.count, "different change")} in all{lowest && `, to values from ${lowest} to ${highest}`}
        </div>
      )}
    </div>
  );
}

export function Changes({
  changes,
  omitted = 0,
  first = 30,
}: {
  changes: readonly ShownChange[];
  omitted?: number;
  first?: number;
}): VNode {
  const [shown, more] = useFirst(changes, first);
  return (
    <div>
      <ul class="changes">
        {shown.map((change) => (
          <li key={[change.kind, fileName(change), change.path, change.line, change.after].join("\n")}>
            <span>
              {change.config_type && <span class="muted">{fileName(change)} </span>}
              {whatOf(change)}
            </span>
            {change.varies ? <Variety varies={change.varies} /> : <Sides {...change} />}
          </li>
        ))}
      </ul>
      {more || (omitted > 0 && <p class="muted small">and {count(omitted, "more change")}</p>)}
    </div>
  );
}

export function DefinitionChanges({ definitions }: { definitions: readonly DefinitionChange[] }): VNode {
  return (
    <ul class="panel list">
      {definitions.map(({ kind, name, action, changes, omitted }) => (
        <li key={`${kind} ${name}`} class="stack tight">
          <div class="row">
            <span>
              <span class="muted">{sentence(kind)}</span> <strong>{name}</strong>
            </span>
            <StatusBadge status={action} />
          </div>
          {changes.length > 0 && <Changes changes={changes} omitted={omitted} first={10} />}
        </li>
      ))}
    </ul>
  );
}
