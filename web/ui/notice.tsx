import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { describeProblem, InputError, isError, type Problem } from "../../src/document/problem.ts";
import { isConflict, RequestError } from "../api/request.ts";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";
import { Icon } from "./icon.tsx";

export function Notice({
  tone,
  action,
  children,
}: {
  tone: Tone;
  action?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={tone === "good" ? "check" : tone === "bad" || tone === "warn" ? "alert" : "clock"} />
      <div class="grow">{children}</div>
      {action}
    </div>
  );
}

const FIRST = 5;

export function Problems({ problems }: { problems: readonly Problem[] }): VNode | null {
  const [all, setAll] = useState(false);
  if (problems.length === 0) return null;
  const sorted = problems.toSorted((a, b) => Number(isError(b)) - Number(isError(a)));
  const more = !all && problems.length > FIRST && (
    <Button onClick={() => setAll(true)}>Show all {problems.length}</Button>
  );
  return (
    <Notice tone={problems.some(isError) ? "bad" : "warn"} action={more}>
      {sorted
        .slice(0, all ? undefined : FIRST)
        .map(describeProblem)
        .map((line) => (
          <p key={line}>{line}</p>
        ))}
    </Notice>
  );
}

export function Failure({ error, retry }: { error: Error | undefined; retry?: () => void }): VNode | null {
  if (!error) return null;
  const listed = error instanceof RequestError || error instanceof InputError ? error.problems : [];
  if (listed.length > 0) return <Problems problems={listed} />;
  return (
    <Notice
      tone="bad"
      action={retry && <Button onClick={retry}>{isConflict(error) ? "Review again" : "Try again"}</Button>}
    >
      <p class="capital">{error.message}</p>
    </Notice>
  );
}
