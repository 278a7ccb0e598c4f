import { InputError } from "../../document/problem.ts";
import { label } from "../../protocol/fields.ts";
import type { Group } from "../../protocol/group.ts";
import { conflict, notFound } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export const MAX_GROUP_DEPTH = 32;

export type GroupRow = Omit<Group, "object" | "path" | "parent">;

export function getGroup(ctx: Context, id: string): GroupRow {
  const group = ctx.db.query<GroupRow, [string]>("SELECT * FROM groups WHERE id = ?").get(id);
  if (!group) throw notFound("group", id);
  return group;
}

/** From the top down to this group. */
export function lineageOf(ctx: Context, id: string | null): GroupRow[] {
  const group = id === null ? undefined : getGroup(ctx, id);
  return group ? [...lineageOf(ctx, group.parent_id), group] : [];
}

export function groupPath(ctx: Context, id: string): string {
  return lineageOf(ctx, id)
    .map(({ name }) => name)
    .join("/");
}

export function presentGroup(ctx: Context, row: GroupRow, expand: readonly string[] = []): Group {
  return {
    object: "group",
    ...row,
    path: groupPath(ctx, row.id),
    ...(expand.includes("parent") && {
      parent: row.parent_id === null ? null : presentGroup(ctx, getGroup(ctx, row.parent_id)),
    }),
  };
}

function findChild(ctx: Context, parentId: string | null, name: string): string | undefined {
  return ctx.db
    .query<{ id: string }, [string | null, string]>("SELECT id FROM groups WHERE parent_id IS ? AND name = ?")
    .get(parentId, name)?.id;
}

/** A path must name one group, so siblings differ in name and no name holds a slash. */
export function checkPlace(ctx: Context, parentId: string | null, name: string, levels: number): void {
  if (name.includes("/") || !label.safeParse(name).success) {
    throw new InputError(`expected a group name of up to 128 printable characters with no "/", found "${name}"`);
  }
  if (lineageOf(ctx, parentId).length + levels > MAX_GROUP_DEPTH) {
    throw new InputError(`groups would be nested deeper than the limit of ${MAX_GROUP_DEPTH} levels`);
  }
  const id = findChild(ctx, parentId, name);
  if (id) throw conflict("group_exists", `there already is a group "${groupPath(ctx, id)}"`, { id });
}

export function createGroup(ctx: Context, cause: Cause, name: string, parentId: string | null): string {
  return transaction(ctx, () => {
    checkPlace(ctx, parentId, name, 1);
    const id = newId("grp");
    ctx.db
      .query("INSERT INTO groups (id, name, parent_id, created_at, updated_at) VALUES (?1, ?2, ?3, ?4, ?4)")
      .run(id, name, parentId, ctx.now().toISOString());
    const changes = fieldChanges({}, { path: groupPath(ctx, id) });
    recordAudit(ctx, cause, { action: "group.created", subjectId: id, changes });
    return id;
  });
}

/** The id of the group at a path such as `berlin/line-3`; it and those above it are made where they are missing. */
export function ensureGroup(ctx: Context, cause: Cause, path: string): string {
  return transaction(ctx, () => {
    let id: string | null = null;
    for (const name of path
      .split("/")
      .map((part) => part.trim())
      .filter(Boolean)) {
      id = findChild(ctx, id, name) ?? createGroup(ctx, cause, name, id);
    }
    if (id === null) throw new InputError(`expected a group such as "berlin/line-3", found "${path}"`);
    return id;
  });
}
