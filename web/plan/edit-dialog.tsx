import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Edit } from "../../src/protocol/edit.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { PlanDialog } from "./dialog.tsx";

interface EditDialogProps {
  readonly title: string;
  /** The revision that the form was filled from. */
  readonly base: string | undefined;
  readonly edits: () => Edit[];
  readonly valid: boolean;
  readonly wide?: boolean;
  readonly onClose: () => void;
  readonly children: ComponentChildren;
}

/** A form whose edits go to a plan. It stays open under the plan, so going back loses nothing. */
export function EditDialog({ base, edits, valid, ...form }: EditDialogProps): VNode {
  const [planned, setPlanned] = useState<Edit[]>();
  return (
    <>
      <FormDialog {...form} submitLabel="Show the plan" disabled={!valid} onSubmit={() => void setPlanned(edits())} />
      {planned && (
        <PlanDialog
          title={`Plan: ${form.title}`}
          request={{ edits: planned, base_revision_id: base }}
          onDone={form.onClose}
          onClose={() => setPlanned(undefined)}
        />
      )}
    </>
  );
}
