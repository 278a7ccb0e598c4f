import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { createStore, useStore } from "../app/store.ts";

const SHOWN_MS = 5000;
const message = createStore("");

export function toast(text: string): void {
  message.set(text);
}

export function Toast(): VNode {
  const text = useStore(message);
  useEffect(() => {
    const timer = setTimeout(() => message.set(""), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return (
    <div class="toast" role="status">
      {text}
    </div>
  );
}
