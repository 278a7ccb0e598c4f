import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../api/action.ts";
import { isConflict, RequestError } from "../api/request.ts";
import { Button } from "./button.tsx";
import { Form, TextField } from "./fields.tsx";
import { Failure } from "./notice.tsx";

interface DialogProps {
  readonly title: string;
  readonly wide?: boolean;
  /** Without it the dialog cannot be dismissed. */
  readonly onClose?: () => void;
  readonly children: ComponentChildren;
}

export function Dialog({ title, wide, onClose, children }: DialogProps): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    const opener = document.activeElement as HTMLElement | null;
    dialog?.showModal();
    return () => {
      dialog?.close();
      opener?.focus();
    };
  }, []);
  // A browser closes a dialog at the second Escape whatever the page says.
  const closed = (): void => {
    if (ref.current?.isConnected) onClose ? onClose() : ref.current.showModal();
  };
  return (
    <dialog ref={ref} class={wide ? "wide" : ""} aria-labelledby={id} onClose={closed}>
      <div class="stack">
        <h2 id={id}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}

export interface FormDialogProps extends DialogProps {
  readonly onClose: () => void;
  readonly submitLabel: string;
  readonly danger?: boolean;
  readonly disabled?: boolean;
  /** Whether it asks why, for the audit trail. */
  readonly reason?: "required" | "optional";
  readonly onSubmit: (reason: string) => Promise<unknown> | undefined;
  /** Takes in what someone else changed meanwhile. What was typed stays. */
  readonly onConflict?: () => void;
}

export function FormDialog({
  submitLabel,
  danger,
  disabled,
  reason,
  onSubmit,
  onConflict,
  children,
  ...dialog
}: FormDialogProps): VNode {
  const [why, setWhy] = useState("");
  const action = useAction();
  // A plan is gone after an hour, or after a restart of the server.
  const isGone = action.error instanceof RequestError && action.error.status === 404;
  const isStale = (isConflict(action.error) || isGone) && onConflict !== undefined;
  const review = (): void => {
    action.clear();
    onConflict?.();
  };
  return (
    <Dialog {...dialog}>
      <Form onSubmit={() => action.run(async () => onSubmit(why.trim()))}>
        {children}
        {reason && (
          <TextField
            label={reason === "required" ? "Reason" : "Reason (optional)"}
            placeholder="Why, for whoever reads the history"
            value={why}
            onChange={setWhy}
            maxLength={reason === "required" ? 2000 : 200}
            pattern=".*\S.*"
            required={reason === "required"}
          />
        )}
        <Failure error={action.error} retry={isStale ? review : undefined} />
        <div class="row end buttons">
          <Button onClick={dialog.onClose}>Cancel</Button>
          <Button kind={danger ? "danger" : "primary"} submit busy={action.busy} disabled={disabled || isStale}>
            {submitLabel}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

/** One dialog at a time: what to draw, and the means to open and close it. */
export function useDialog(): { shown: VNode | undefined; open: (dialog: VNode) => void; close: () => void } {
  const [shown, setShown] = useState<VNode>();
  return { shown, open: setShown, close: () => setShown(undefined) };
}
