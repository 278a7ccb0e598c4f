import { InputError } from "../../document/problem.ts";
import { conflict } from "../api/error.ts";
import { checkUnchanged, nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { checkPlace, type GroupRow, getGroup, groupPath, lineageOf } from "./store.ts";

export interface GroupChange {
  readonly name?: string | undefined;
  readonly parent_id?: string | null | undefined;
  readonly expected_updated_at?: string | undefined;
}

/** The group's own level and those below it. */
function levelsOf(ctx: Context, id: string): number {
  const query = ctx.db.query<{ levels: number }, [string]>(
    `WITH RECURSIVE below (id, level) AS (
       SELECT ?, 1 UNION ALL SELECT g.id, level + 1 FROM groups g JOIN below ON g.parent_id = below.id)
     SELECT max(level) AS levels FROM below`,
  );
  return query.get(id)?.levels ?? 1;
}

export function changeGroup(ctx: Context, cause: Cause, id: string, change: GroupChange): GroupRow {
  return transaction(ctx, () => {
    const group = getGroup(ctx, id);
    const path = groupPath(ctx, id);
    checkUnchanged(ctx, `the group "${path}"`, group, change.expected_updated_at);
    const { name = group.name, parent_id: parentId = group.parent_id } = change;
    if (name === group.name && parentId === group.parent_id) return group;
    if (lineageOf(ctx, parentId).some((above) => above.id === id)) {
      throw new InputError(`the group "${path}" cannot move into itself or a group below it`);
    }
    checkPlace(ctx, parentId, name, levelsOf(ctx, id));
    ctx.db
      .query("UPDATE groups SET name = ?, parent_id = ?, updated_at = ? WHERE id = ?")
      .run(name, parentId, nextUpdate(ctx, group), id);
    recordAudit(ctx, cause, {
      action: name === group.name ? "group.moved" : "group.renamed",
      subjectId: id,
      changes: fieldChanges({ path }, { path: groupPath(ctx, id) }),
    });
    return getGroup(ctx, id);
  });
}

export function removeGroup(ctx: Context, cause: Cause, id: string): void {
  transaction(ctx, () => {
    const path = groupPath(ctx, id);
    const member = ctx.db
      .query<{ name: string }, [string]>(
        "SELECT name FROM devices WHERE group_id = ?1 UNION ALL SELECT name FROM groups WHERE parent_id = ?1 LIMIT 1",
      )
      .get(id);
    if (member) throw conflict("group_not_empty", `the group "${path}" still holds "${member.name}"`);
    ctx.db.query("DELETE FROM groups WHERE id = ?").run(id);
    recordAudit(ctx, cause, {
      action: "group.removed",
      subjectId: id,
      changes: fieldChanges({ path }, { path: null }),
    });
  });
}
