import { AuditEntry, AuditFilter } from "../../protocol/audit.ts";
import { type List, listOf } from "../../protocol/envelope.ts";
import { LARGEST_PAGE, type Page, pageQuery } from "../api/list.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import type { Context } from "../context.ts";
import { auditCsv } from "./csv.ts";
import { getAuditEntry, searchAudit } from "./search.ts";

async function listAudit(ctx: Context, query: AuditFilter & Page): Promise<List<AuditEntry>> {
  const { offset } = query;
  const limit = Math.min(query.limit, LARGEST_PAGE);
  const wantsTotal = query.expand?.includes("total_count");
  const page: number[] = [];
  let seen = 0;
  for await (const ids of searchAudit(ctx, query)) {
    page.push(...ids.slice(Math.max(offset - seen, 0), Math.max(offset + limit - seen, 0)));
    seen += ids.length;
    if (seen > offset + limit && !wantsTotal) break;
  }
  const data = page.map((id) => getAuditEntry(ctx, id));
  return {
    object: "list",
    ...(wantsTotal && { total_count: seen }),
    limit,
    offset,
    has_more: seen > offset + limit,
    data,
  };
}

export const auditRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/audit",
    operationId: "listAudit",
    summary: "List the audit trail, newest first",
    access: ["audit:read"],
    query: AuditFilter.extend({ ...pageQuery, expand: anyOfThese(["total_count"]) }),
    response: listOf(AuditEntry),
    handle: ({ ctx, query }) => listAudit(ctx, query),
  }),
  route({
    method: "GET",
    path: "/audit.csv",
    operationId: "exportAudit",
    summary: "Download the audit trail as CSV, one row for each change",
    access: ["audit:read"],
    query: AuditFilter,
    response: "text/csv",
    handle: ({ ctx, query }) =>
      new Response(auditCsv(ctx, query), {
        headers: {
          "Content-Type": "text/csv; charset=utf-8",
          "Content-Disposition": 'attachment; filename="audit.csv"',
        },
      }),
  }),
];
