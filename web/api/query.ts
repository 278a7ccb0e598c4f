import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { List } from "../../src/protocol/envelope.ts";
import { useParameter, withQuery } from "../app/address.ts";
import { useStore } from "../app/store.ts";
import { changeCount, request, requestAll } from "./request.ts";

/** While it loads for the first time, it has neither data nor an error. A failed refresh keeps the data. */
export interface Answer<T> {
  readonly data?: T;
  readonly error?: Error;
  reload(): void;
}

/** A slow answer is asked for less often, so that watching a large rollout does not slow it. */
const REST_FACTOR = 4;
const LONGEST_REST_MS = 2000;

/** Loads anew when `key` changes, and refreshes behind the old data when `watch` does. No key, no load. */
export function useLoad<T>(key: string | undefined, load: () => Promise<T>, watch?: unknown): Answer<T> {
  const [state, setState] = useState<{ key?: string; data?: T; error?: Error }>({});
  const newestLoad = useRef(load);
  newestLoad.current = load;
  const job = useMemo(() => ({ key, running: false, wanted: false, dropped: false, restUntil: 0 }), [key]);

  // One request at a time, so that a stream of changes can neither pile requests up nor reorder their answers.
  const reload = async (): Promise<void> => {
    job.wanted = key !== undefined;
    if (job.running) return;
    job.running = true;
    while (job.wanted && !job.dropped) {
      const rest = job.restUntil - performance.now();
      if (rest > 0) await new Promise((resolve) => setTimeout(resolve, rest));
      if (job.dropped) break;
      job.wanted = false;
      const started = performance.now();
      const result = await newestLoad.current().then(
        (data) => ({ data, error: undefined }),
        (error: Error) => ({ error }),
      );
      job.restUntil = performance.now() + Math.min(REST_FACTOR * (performance.now() - started), LONGEST_REST_MS);
      if (!job.dropped) setState((old) => ({ ...(old.key === key && old), key, ...result }));
    }
    job.running = false;
  };
  useEffect(
    () => () => {
      job.dropped = true;
    },
    [job],
  );
  useEffect(() => void reload(), [job, watch]);
  return { ...(state.key === key && state), reload };
}

/** A resource that is refreshed only when `watch` changes: for one that is costly, or never changes. */
export function useFetched<T>(path: string | undefined, watch?: unknown): Answer<T> {
  return useLoad(path, () => request<T>(path as string), watch);
}

/** A resource that follows the server. */
export function useLive<T>(path: string | undefined): Answer<T> {
  return useFetched<T>(path, useStore(changeCount));
}

/** All pages of a list, following the server. */
export function useAll<T>(path: string | undefined): Answer<T[]> {
  return useLoad(path, () => requestAll<T>(path as string), useStore(changeCount));
}

/** The page of a list that the address names. */
export function usePage<T>(path: string, limit = 50): Answer<List<T>> {
  return useLive<List<T>>(withQuery(path, { limit, offset: useParameter("offset") }));
}

/** `value`, once it has held still for a moment. */
export function useSettled(value: string | undefined, ms = 250): string | undefined {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return settled;
}
