import { z } from "zod";
import type { Fleet } from "../../fleet/model.ts";
import { offer } from "../../fleet/target.ts";
import { notFound } from "../api/error.ts";
import type { Context } from "../context.ts";
import { getRevision, loadRevision, newestRevision } from "./store.ts";

export const revisionQuery = {
  revision: z.string().optional().describe("A revision's id or number, or `default`. Without it, the newest."),
};

export interface Browsed {
  readonly id: string;
  readonly fleet: Fleet;
}

/** The revision that a request reads from. Before the first there is none, and every list is empty. */
export async function browseRevision(ctx: Context, key: string | undefined): Promise<Browsed | undefined> {
  const revision = key === undefined ? newestRevision(ctx) : getRevision(ctx, key);
  return revision && { id: revision.id, fleet: await loadRevision(ctx, revision.id) };
}

export function pickNamed<T extends { name: string }>(items: readonly T[], what: string, name: string): T {
  const found = items.find((item) => item.name === name);
  if (found) return found;
  const names = items.map((item) => item.name);
  throw notFound(what, name, offer(name, names));
}
