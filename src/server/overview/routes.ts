import { z } from "zod";
import { Overview } from "../../protocol/overview.ts";
import { type Route, route } from "../api/route.ts";
import { readOverview } from "./read.ts";

export const overviewRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/fleet/overview",
    operationId: "getFleetOverview",
    summary: "Get a summary of every device, and then of each that changes",
    access: ["devices:read", "deployments:read"],
    query: z.object({
      after: z.string().max(200).default("").describe("The cursor of the last answer."),
      wait_seconds: z.coerce.number().int().min(0).max(60).default(0).describe("How long to wait for a change."),
    }),
    response: Overview,
    handle: ({ ctx, query, request }) => readOverview(ctx, query.after, query.wait_seconds, request.signal),
  }),
];
