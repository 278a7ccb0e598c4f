import type { VNode } from "preact";
import { type RequestOptions, write } from "../api/request.ts";
import { FormDialog } from "../ui/dialog.tsx";

interface ConfirmProps {
  readonly verb: string;
  readonly subject: string;
  readonly path: string;
  readonly method: RequestOptions["method"];
  readonly onClose: () => void;
  readonly children: string;
}

/** Asks before a request that cannot be undone. */
export function Confirm({ verb, subject, path, method, onClose, children }: ConfirmProps): VNode {
  return (
    <FormDialog
      title={`${verb} ${subject}`}
      submitLabel={verb}
      danger
      reason="optional"
      onSubmit={(why) => write(path, { method, why }).then(onClose)}
      onClose={onClose}
    >
      <p class="muted">{children}</p>
    </FormDialog>
  );
}
