import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { CreateReleaseRequest, PushedRelease, Release } from "../../protocol/release.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { resolveGitCommit } from "../git-commits/store.ts";
import { presentRelease } from "./present.ts";
import { ensureRelease, getRelease, type ReleaseRow } from "./store.ts";

const EXPANSIONS = ["config_schemas", "git_commit"];
const expansion = z.object({ expand: anyOfThese(EXPANSIONS) });

export const releaseRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/releases",
    operationId: "listReleases",
    summary: "List releases",
    access: ["releases:read"],
    query: z.object({
      ...pageQuery,
      order_by: byAge.query,
      expand: anyOfThese(["total_count", ...EXPANSIONS]),
      id: anyText,
      version: anyText,
    }),
    response: listOf(Release),
    handle({ ctx, query }) {
      const where = [anyOf("id", query.id), anyOf("version", query.version)];
      const present = (row: ReleaseRow): Release => presentRelease(ctx, row, query.expand);
      return listRows(ctx, query, { from: "releases", where, orderBy: byAge.sql(query.order_by) }, present);
    },
  }),
  route({
    method: "POST",
    path: "/releases",
    operationId: "createRelease",
    summary: "Create a release; safe to repeat with the same schemas",
    access: ["releases:write"],
    query: expansion,
    body: CreateReleaseRequest,
    response: PushedRelease,
    handle({ ctx, cause, query, body }) {
      const { id, created } = ensureRelease(ctx, cause, {
        version: body.version,
        schemaIds: body.config_schema_ids,
        gitCommitId: body.git_commit_ref && resolveGitCommit(ctx, body.git_commit_ref),
      });
      return { ...presentRelease(ctx, getRelease(ctx, id), query.expand), created };
    },
  }),
  route({
    method: "GET",
    path: "/releases/{release_id}",
    operationId: "getRelease",
    summary: "Get a release by id or version",
    access: ["releases:read"],
    query: expansion,
    response: Release,
    handle: ({ ctx, params, query }) => presentRelease(ctx, getRelease(ctx, params.release_id), query.expand),
  }),
];
