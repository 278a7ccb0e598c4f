import { createStore, useStore } from "./store.ts";

const drafts = createStore<ReadonlyMap<string, unknown>>(new Map());

addEventListener("beforeunload", (event) => {
  if (drafts.get().size > 0) event.preventDefault();
});

/** An unsaved edit, which stays while its author looks at other views. Setting `undefined` discards it. */
export function useDraft<T>(...key: string[]): [T | undefined, (draft: T | undefined) => void] {
  const name = JSON.stringify(key);
  const set = (draft: T | undefined): void => {
    const next = new Map(drafts.get());
    if (draft === undefined) next.delete(name);
    else next.set(name, draft);
    drafts.set(next);
  };
  return [useStore(drafts).get(name) as T | undefined, set];
}
