import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import {
  AbortRollout,
  PromoteRollout,
  Rollout,
  RolloutAction,
  RolloutDevice,
  RolloutDeviceState,
  RolloutStatus,
} from "../../protocol/rollout.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { type Route, route } from "../api/route.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { abortRollout, pauseRollout, promoteRollout, resumeRollout } from "./control.ts";
import { listRolloutDevices, presentRollout } from "./present.ts";
import { getRollout, type RolloutRow } from "./row.ts";

const expand = z.array(z.enum(["total_count"])).optional();

function action<B>(
  verb: string,
  summary: string,
  body: z.ZodType<B>,
  act: (ctx: Context, cause: Cause, key: string, request: B) => RolloutRow,
): Route {
  return route({
    method: "POST",
    path: `/rollouts/{rollout_id}/${verb}` as "/rollouts/{rollout_id}/",
    operationId: `${verb}Rollout`,
    summary,
    access: ["rollouts:write"],
    body,
    response: Rollout,
    handle: ({ ctx, cause, params, body }) => presentRollout(ctx, act(ctx, cause, params.rollout_id, body)),
  });
}

export const rolloutRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/rollouts",
    operationId: "listRollouts",
    summary: "List rollouts, newest first",
    access: ["rollouts:read"],
    query: z.object({
      ...pageQuery,
      expand,
      status: z.array(RolloutStatus).optional(),
      revision_id: z.array(z.string()).optional(),
    }),
    response: listOf(Rollout),
    handle: ({ ctx, query }) => {
      const where = [anyOf("status", query.status), anyOf("revision_id", query.revision_id)];
      const selection = { from: "rollouts", where, orderBy: "number DESC" };
      return listRows(ctx, query, selection, (row: RolloutRow) => presentRollout(ctx, row));
    },
  }),
  route({
    method: "GET",
    path: "/rollouts/{rollout_id}",
    operationId: "getRollout",
    summary: "Get a rollout by its id, its number, or the word latest",
    access: ["rollouts:read"],
    response: Rollout,
    handle: ({ ctx, params }) => presentRollout(ctx, getRollout(ctx, params.rollout_id)),
  }),
  route({
    method: "GET",
    path: "/rollouts/{rollout_id}/devices",
    operationId: "listRolloutDevices",
    summary: "List a rollout's devices, by wave and name",
    access: ["rollouts:read"],
    query: z.object({
      ...pageQuery,
      expand,
      state: z.array(RolloutDeviceState).optional(),
      wave: z.coerce.number().int().min(1).optional(),
    }),
    response: listOf(RolloutDevice),
    handle: ({ ctx, params, query }) => listRolloutDevices(ctx, getRollout(ctx, params.rollout_id), query),
  }),
  action("pause", "Send no more devices for now", RolloutAction, pauseRollout),
  action("resume", "Go on with a paused rollout", RolloutAction, resumeRollout),
  action("abort", "Stop a rollout and take back what it changed", AbortRollout, abortRollout),
  action("promote", "Send a staged rollout, start the next wave, or go on to the rest", PromoteRollout, promoteRollout),
];
