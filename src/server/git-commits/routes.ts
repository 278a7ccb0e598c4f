import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { CreateGitCommitRequest, GitCommit } from "../../protocol/git-commit.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { presentGitCommit } from "./present.ts";
import { ensureGitCommit, getGitCommit } from "./store.ts";

export const gitCommitRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/git_commits",
    operationId: "listGitCommits",
    summary: "List Git commits",
    access: ["git_commits:read"],
    query: z.object({
      ...pageQuery,
      order_by: byAge.query,
      expand: anyOfThese(["total_count"]),
      id: anyText,
      sha: anyText,
    }),
    response: listOf(GitCommit),
    handle({ ctx, query }) {
      const where = [
        anyOf("id", query.id),
        anyOf(
          "sha",
          query.sha?.map((sha) => sha.toLowerCase()),
        ),
      ];
      return listRows(ctx, query, { from: "git_commits", where, orderBy: byAge.sql(query.order_by) }, presentGitCommit);
    },
  }),
  route({
    method: "POST",
    path: "/git_commits",
    operationId: "createGitCommit",
    summary: "Register a Git commit; safe to repeat",
    access: ["git_commits:write"],
    body: CreateGitCommitRequest,
    response: GitCommit,
    handle({ ctx, actor, body }) {
      const subject = body.message.split("\n", 1).join("").slice(0, 200).toWellFormed();
      return presentGitCommit(getGitCommit(ctx, ensureGitCommit(ctx, { actor, message: subject }, body)));
    },
  }),
  route({
    method: "GET",
    path: "/git_commits/{git_commit_id}",
    operationId: "getGitCommit",
    summary: "Get a Git commit",
    access: ["git_commits:read"],
    response: GitCommit,
    handle: ({ ctx, params }) => presentGitCommit(getGitCommit(ctx, params.git_commit_id)),
  }),
];
