import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { PlanRequest } from "../../src/protocol/plan.ts";
import { Button } from "../ui/button.tsx";
import { PlanDialog } from "./dialog.tsx";

interface PlanBarProps {
  readonly title: string;
  readonly request: PlanRequest;
  readonly disabled?: boolean;
  readonly onDiscard: () => void;
  readonly children?: ComponentChildren;
}

/** Stands under an edit made in the page itself, until it is applied or discarded. */
export function PlanBar({ title, request, disabled, onDiscard, children }: PlanBarProps): VNode {
  const [planning, setPlanning] = useState(false);
  return (
    <>
      <div class="savebar stack tight">
        {children}
        <div class="row">
          <strong>Unsaved changes</strong>
          <div class="row end">
            <Button onClick={onDiscard}>Discard</Button>
            <Button kind="primary" disabled={disabled} onClick={() => setPlanning(true)}>
              Show the plan
            </Button>
          </div>
        </div>
      </div>
      {planning && (
        <PlanDialog title={`Plan: ${title}`} request={request} onDone={onDiscard} onClose={() => setPlanning(false)} />
      )}
    </>
  );
}
