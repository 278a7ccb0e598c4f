import type { Problem } from "../../src/document/problem.ts";
import type { ErrorResponse, List } from "../../src/protocol/envelope.ts";
import type { Session } from "../../src/protocol/user.ts";
import { urlOf, withQuery } from "../app/address.ts";
import { createStore, type Store } from "../app/store.ts";
import { session, signedInAgain } from "../session/state.ts";

export class RequestError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly problems: readonly Problem[] = [],
  ) {
    super(message);
  }
}

/** Whether someone else got there first. */
export function isConflict(error: Error | undefined): boolean {
  return error instanceof RequestError && error.status === 409;
}

export interface RequestOptions {
  readonly method?: "GET" | "POST" | "PATCH" | "DELETE";
  readonly body?: unknown;
  /** The reason, for a route whose body has no `message`. */
  readonly why?: string;
  readonly signal?: AbortSignal;
}

/** Rises whenever something on the server may have changed. */
export const changeCount: Store<number> = createStore(0);

export function noteChange(): void {
  changeCount.set(changeCount.get() + 1);
}

/** One try, whatever the state of the session. Config values cross as value text, so JSON loses nothing of them. */
export async function requestOnce<T>(
  path: string,
  { method = "GET", body, why, signal }: RequestOptions = {},
): Promise<T> {
  const headers = {
    "Content-Type": "application/json",
    "X-CSRF-Token": session.get()?.csrf_token ?? "",
    ...(why && { "Miru-Message": encodeURIComponent(why.toWellFormed()) }),
  };
  const response = await fetch(urlOf(`/api/v1${path}`), { method, headers, body: JSON.stringify(body), signal }).catch(
    () => {
      throw new RequestError(0, "network", "The server cannot be reached. Check the connection and try again.");
    },
  );
  const answer: unknown = await response.json().catch(() => undefined);
  if (response.ok && answer !== undefined) return answer as T;
  const { code = "unexpected", message, params } = (answer as ErrorResponse | undefined)?.error ?? {};
  const problems = params?.problems as Problem[] | undefined;
  throw new RequestError(response.status, code, message ?? `The server answered ${response.status}.`, problems);
}

/** A request that finds the session over waits for the user to sign in again, and then goes through. */
export async function request<T>(path: string, options?: RequestOptions): Promise<T> {
  try {
    return await requestOnce<T>(path, options);
  } catch (cause) {
    if (!(cause instanceof RequestError) || (cause.status !== 401 && cause.code !== "csrf_failed")) throw cause;
    // Another tab may have signed in meanwhile.
    const now = await requestOnce<Session>("/session");
    if (now.user) session.set(now);
    else await signedInAgain();
    return requestOnce<T>(path, options);
  }
}

export function post<T>(path: string, body: unknown): Promise<T> {
  return request<T>(path, { method: "POST", body });
}

/** A request that changes something. */
export async function write<T>(path: string, options: RequestOptions): Promise<T> {
  try {
    return await request<T>(path, { method: "POST", ...options });
  } finally {
    noteChange();
  }
}

export async function requestAll<T>(path: string): Promise<T[]> {
  const items: T[] = [];
  for (;;) {
    const page = await request<List<T>>(withQuery(path, { limit: 100, offset: items.length }));
    items.push(...page.data);
    if (!page.has_more) return items;
  }
}
