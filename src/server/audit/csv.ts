import { setImmediate } from "node:timers/promises";
import type { AuditEntry, AuditFilter } from "../../protocol/audit.ts";
import type { Context } from "../context.ts";
import { changeFilter } from "./change-filter.ts";
import { getAuditEntry, searchAudit } from "./search.ts";

const COLUMNS = "id time actor_type actor action subject_id device message config_type slot path before after";
const CHUNK_LENGTH = 128 * 1024;
const NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/;

/** A spreadsheet runs a cell that starts like a formula, even a quoted one, unless an apostrophe comes first. */
function cell(text: string): string {
  const isFormula = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) && !NUMBER.test(text);
  return text === "" ? "" : `"${isFormula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function line(cells: readonly (string | null | undefined)[]): string {
  return `${cells.map((text) => cell(text ?? "")).join(",")}\r\n`;
}

function linesOf(entry: AuditEntry, changes: AuditEntry["changes"]): string {
  const { id, created_at, actor, action, subject_id, device_name, message } = entry;
  const shared = [id, created_at, actor.type, actor.name, action, subject_id, device_name, message];
  return (changes.length > 0 ? changes : [undefined])
    .map((change) => line([...shared, change?.config_type, change?.slot, change?.path, change?.before, change?.after]))
    .join("");
}

async function* chunksOf(ctx: Context, found: AsyncIterable<number[]>, filter: AuditFilter): AsyncGenerator<string> {
  const isWanted = changeFilter(filter) ?? (() => true);
  let text = `\uFEFF${COLUMNS.replaceAll(" ", ",")}\r\n`;
  for await (const ids of found) {
    for (const id of ids) {
      const entry = getAuditEntry(ctx, id);
      text += linesOf(entry, entry.changes.filter(isWanted));
      if (text.length < CHUNK_LENGTH) continue;
      yield text;
      text = "";
      await setImmediate();
    }
  }
  yield text;
}

/** One row for each change, newest first. The byte-order mark tells Excel that it is UTF-8. */
export function auditCsv(ctx: Context, filter: AuditFilter): ReadableStream<Uint8Array> {
  const chunks = chunksOf(ctx, searchAudit(ctx, filter), filter);
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
  });
}
