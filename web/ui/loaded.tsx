import type { ComponentChildren, VNode } from "preact";
import type { Answer } from "../api/query.ts";
import { Failure } from "./notice.tsx";

export function Loading(): VNode {
  return (
    <div class="loading" role="status" aria-label="Loading" aria-busy="true">
      <span />
      <span />
      <span />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p class="muted">{children}</p>}
    </div>
  );
}

/** The loading and error states of an answer, or else what `children` makes of its data. */
export function Loaded<T>({
  answer,
  children,
}: {
  answer: Answer<T>;
  children: (data: T) => ComponentChildren;
}): VNode {
  const { data, error, reload } = answer;
  if (data === undefined) return error ? <Failure error={error} retry={reload} /> : <Loading />;
  return (
    <>
      <Failure error={error} retry={reload} />
      {children(data)}
    </>
  );
}
