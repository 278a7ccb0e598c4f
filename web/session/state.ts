import { holds, type SCOPES } from "../../src/protocol/access.ts";
import type { Session } from "../../src/protocol/user.ts";
import { createStore, type Store, useStore } from "../app/store.ts";

export type Scope = (typeof SCOPES)[number];

export const session: Store<Session | undefined> = createStore<Session | undefined>(undefined);

/** The session has ended under an open page, which stays as it is behind a sign-in form. */
export const expired: Store<boolean> = createStore(false);
session.subscribe(() => expired.set(false));

export function signedInAgain(): Promise<void> {
  expired.set(true);
  return new Promise((resolve) => {
    const stop = session.subscribe(() => {
      stop();
      resolve();
    });
  });
}

export function useCan(): (scope: Scope) => boolean {
  const scopes = useStore(session)?.scopes ?? [];
  return (scope) => holds(scopes, scope);
}
