import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Override, Policy } from "../../src/protocol/policy.ts";
import { useDraft } from "../app/drafts.ts";
import { toYaml } from "../edit/yaml.tsx";
import { PlanBar } from "../plan/bar.tsx";
import { PlanDialog } from "../plan/dialog.tsx";
import { useCan } from "../session/state.ts";
import { TagChips } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/loaded.tsx";
import { OverrideDialog } from "./override-dialog.tsx";

export function Overrides({ policy }: { policy: Policy }): VNode {
  const editable = useCan()("revisions:write");
  const { shown, open, close } = useDialog();
  const [draft, setDraft] = useDraft<{ base: string; order: string[] }>("order", policy.name);
  const saved = policy.overrides.map(({ name }) => name);
  // Overrides that someone added or removed meanwhile take their place in the new order.
  const order = [...new Set([...(draft?.order.filter((name) => saved.includes(name)) ?? []), ...saved])];
  const byName = new Map(policy.overrides.map((override) => [override.name, override]));

  // Moving a row takes the focus off its button.
  const pressed = useRef<Element | null>(null);
  useLayoutEffect(() => (pressed.current as HTMLElement | null)?.focus(), [draft]);
  const swap = (i: number, j: number): void => {
    const next = order.with(i, order[j] as string).with(j, order[i] as string);
    pressed.current = document.activeElement;
    setDraft(
      next.every((name, k) => name === saved[k]) ? undefined : { base: draft?.base ?? policy.revision_id, order: next },
    );
  };
  const edit = (override?: Override): void =>
    open(<OverrideDialog policy={policy} override={override} onClose={close} />);
  const remove = (name: string): void =>
    open(
      <PlanDialog
        title={`Plan: Delete the override ${name}`}
        request={{
          edits: [{ op: "delete_override", policy: policy.name, name }],
          base_revision_id: policy.revision_id,
        }}
        onClose={close}
      />,
    );

  return (
    <>
      <div class="row">
        <p class="muted">Overrides apply from the top down, so a lower one wins. A device’s patch beats them all.</p>
        <div class="row end">
          {editable && (
            <Button icon="plus" onClick={() => edit()}>
              New override
            </Button>
          )}
        </div>
      </div>
      {order.length === 0 ? (
        <Empty title="No overrides">Every device gets the base as it is.</Empty>
      ) : (
        <ol class="panel list steps" aria-label="Overrides">
          {order.map((name, i) => {
            const override = byName.get(name) as Override;
            return (
              <li key={name}>
                <span class="number">{i + 1}</span>
                <div class="stack tight grow">
                  <div class="row">
                    <h2>{name}</h2>
                    {override.when && (
                      <>
                        <span class="muted">when</span>
                        <TagChips tags={override.when} />
                      </>
                    )}
                  </div>
                  {override.values && <pre>{toYaml(override.values)}</pre>}
                  {override.unset.length > 0 && (
                    <p>
                      <span class="muted">Removes</span> <code>{override.unset.join(", ")}</code>
                    </p>
                  )}
                </div>
                {editable && (
                  <div class="actions">
                    <Button
                      kind="quiet"
                      icon="up"
                      label={`Move ${name} up`}
                      disabled={i === 0}
                      onClick={() => swap(i, i - 1)}
                    />
                    <Button
                      kind="quiet"
                      icon="down"
                      label={`Move ${name} down`}
                      disabled={i === order.length - 1}
                      onClick={() => swap(i, i + 1)}
                    />
                    <Button kind="quiet" icon="pencil" label={`Edit ${name}`} onClick={() => edit(override)} />
                    <Button kind="quiet" icon="trash" label={`Delete ${name}`} onClick={() => remove(name)} />
                  </div>
                )}
              </li>
            );
          })}
        </ol>
      )}
      {draft && (
        <PlanBar
          title={`Reorder the overrides of ${policy.name}`}
          request={{ edits: [{ op: "reorder_overrides", policy: policy.name, order }], base_revision_id: draft.base }}
          onDiscard={() => setDraft(undefined)}
        />
      )}
      {shown}
    </>
  );
}
