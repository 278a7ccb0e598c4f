import type { ComponentChildren, VNode } from "preact";
import { sentence } from "./words.tsx";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

const TONES: Readonly<Record<Exclude<Tone, "plain">, readonly string[]>> = {
  good: ["online", "deployed", "healthy", "completed", "active", "delivered", "added"],
  warn: ["waiting", "retrying", "paused", "drifted", "taken_back", "expired", "changed"],
  bad: ["failed", "invalid", "halted", "aborted", "revoked", "removed"],
  info: ["queued", "deploying", "running", "staged", "invited"],
};

/** One status word has one colour, whatever it is said of. */
export function toneOf(status: string): Tone {
  return (Object.entries(TONES).find(([, words]) => words.includes(status))?.[0] as Tone | undefined) ?? "plain";
}

export function Badge({ tone = "plain", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function StatusBadge({ status }: { status: string }): VNode {
  return <Badge tone={toneOf(status)}>{sentence(status)}</Badge>;
}

export function TagChips({ tags }: { tags: Readonly<Record<string, string | readonly string[]>> }): VNode {
  return (
    <span class="chips">
      {Object.entries(tags).map(([type, names]) => (
        <span class="chip" key={type}>
          <span class="muted">{type}</span> {[names].flat().join(", ")}
        </span>
      ))}
    </span>
  );
}
