import { Applied, ApplyRequest, Plan, PlanPreview, PlanRequest } from "../../protocol/plan.ts";
import { UPLOAD_BODY_BYTES } from "../api/body.ts";
import { type Route, route } from "../api/route.ts";
import { applyPlan } from "./apply.ts";
import { heldPlan } from "./held.ts";
import { makePlan } from "./make.ts";
import { previewPlan } from "./preview.ts";

export const planRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/plans",
    operationId: "createPlan",
    summary: "Work out what a fleet folder, some edits or an older revision would change",
    access: ["plans:write"],
    body: PlanRequest,
    maxBodyBytes: UPLOAD_BODY_BYTES,
    response: Plan,
    handle: ({ ctx, body }) => makePlan(ctx, body),
  }),
  route({
    method: "GET",
    path: "/plans/{plan_id}",
    operationId: "getPlan",
    summary: "Get a plan that waits to be applied",
    access: ["plans:write"],
    response: Plan,
    handle: ({ ctx, params }) => heldPlan(ctx, params.plan_id).plan,
  }),
  route({
    method: "GET",
    path: "/plans/{plan_id}/devices/{device_id}",
    operationId: "previewPlan",
    summary: "Get one device's files before and after a plan",
    access: ["plans:write"],
    response: PlanPreview,
    handle: ({ ctx, params }) => previewPlan(ctx, params.plan_id, params.device_id),
  }),
  route({
    method: "POST",
    path: "/plans/{plan_id}/apply",
    operationId: "applyPlan",
    summary: "Apply a plan, unless it has gone stale",
    access: ["revisions:write"],
    body: ApplyRequest,
    response: Applied,
    handle: ({ ctx, cause, params, body }) => applyPlan(ctx, cause, params.plan_id, body),
  }),
];
