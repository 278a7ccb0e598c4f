import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { Policy } from "../../protocol/policy.ts";
import { listItems, pageQuery } from "../api/list.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { pickNamed, revisionQuery } from "../revisions/browse.ts";
import { listPolicies } from "./read.ts";

export const policyRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/policies",
    operationId: "listPolicies",
    summary: "List a revision's policies",
    access: ["revisions:read"],
    query: z.object({ ...pageQuery, ...revisionQuery, expand: anyOfThese(["total_count"]), config_type: anyText }),
    response: listOf(Policy),
    handle: async ({ ctx, query }) => {
      const policies = await listPolicies(ctx, query.revision);
      return listItems(
        query,
        policies.filter(({ config_type }) => query.config_type?.includes(config_type) ?? true),
      );
    },
  }),
  route({
    method: "GET",
    path: "/policies/{policy}",
    operationId: "getPolicy",
    summary: "Get a policy",
    access: ["revisions:read"],
    query: z.object(revisionQuery),
    response: Policy,
    handle: async ({ ctx, params, query }) =>
      pickNamed(await listPolicies(ctx, query.revision), "policy", params.policy),
  }),
];
