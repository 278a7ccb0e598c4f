import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { FleetExport, Revision } from "../../protocol/revision.ts";
import { listRows, pageQuery } from "../api/list.ts";
import { ordering } from "../api/order.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { exportFleet } from "./export.ts";
import { presentRevision, revisionPresenter } from "./present.ts";
import { getRevision } from "./store.ts";

const order = ordering({ number: "number" });

export const revisionRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/revisions",
    operationId: "listRevisions",
    summary: "List revisions",
    access: ["revisions:read"],
    query: z.object({ ...pageQuery, order_by: order.query, expand: anyOfThese(["total_count"]) }),
    response: listOf(Revision),
    handle: ({ ctx, query }) => {
      const orderBy = order.sql(query.order_by ?? ["number:desc"]);
      return listRows(ctx, query, { from: "revisions", orderBy }, revisionPresenter(ctx));
    },
  }),
  route({
    method: "GET",
    path: "/revisions/{revision_id}",
    operationId: "getRevision",
    summary: "Get a revision by its id, its number, or the word newest or default",
    access: ["revisions:read"],
    query: z.object({ expand: anyOfThese(["files", "changes"]) }),
    response: Revision,
    handle: ({ ctx, params, query }) => presentRevision(ctx, getRevision(ctx, params.revision_id), query.expand),
  }),
  route({
    method: "GET",
    path: "/export",
    operationId: "exportFleet",
    summary: "Get the newest revision and the devices as a fleet folder",
    access: ["revisions:read"],
    response: FleetExport,
    handle: ({ ctx }) => exportFleet(ctx),
  }),
];
