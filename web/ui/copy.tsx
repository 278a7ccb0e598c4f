import type { ComponentChildren, VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";

export function Copyable({ text, label }: { text: string; label: string }): VNode {
  const [copied, setCopied] = useState<string>();
  const code = useRef<HTMLElement>(null);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      // A page served over plain HTTP has no clipboard.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      if (document.execCommand("copy")) setCopied(text);
    }
  };
  return (
    <div class="copyable">
      <code ref={code}>{text}</code>
      <Button icon={copied === text ? "check" : "copy"} label={`Copy ${label}`} onClick={copy}>
        {copied === text ? "Copied" : "Copy"}
      </Button>
    </div>
  );
}

/** For a secret that the server gives only once. */
export function SecretDialog({
  title,
  secret,
  onClose,
  children,
}: {
  title: string;
  secret: string;
  onClose: () => void;
  children: ComponentChildren;
}): VNode {
  return (
    <Dialog title={title} onClose={onClose}>
      <p class="muted">{children} It is not shown again.</p>
      <Copyable text={secret} label="it" />
      <div class="row end">
        <Button kind="primary" onClick={onClose}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}
