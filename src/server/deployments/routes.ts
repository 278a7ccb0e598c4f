import { z } from "zod";
import { CreateDeploymentRequest, Deployment, DeploymentExpansion } from "../../protocol/deployment.ts";
import { listOf } from "../../protocol/envelope.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { archiveStaged } from "../lifecycle/archive.ts";
import { deployStaged } from "../lifecycle/deploy.ts";
import { createHandMade } from "./create.ts";
import { DeploymentPage, DeploymentQuery, listDeployments, listDrifts } from "./list.ts";
import { presentDeployment } from "./present.ts";
import { getDeployment } from "./row.ts";

const expansion = z.object({ expand: anyOfThese(DeploymentExpansion.options) });

export const deploymentRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/deployments",
    operationId: "listDeployments",
    summary: "List deployments",
    access: ["deployments:read"],
    query: DeploymentQuery,
    response: listOf(Deployment),
    handle: ({ ctx, query }) => listDeployments(ctx, query),
  }),
  route({
    method: "POST",
    path: "/deployments",
    operationId: "createDeployment",
    summary: "Stage (with deployments:stage) or deploy (with deployments:deploy) chosen instances",
    access: ["deployments:write"],
    query: expansion,
    body: CreateDeploymentRequest,
    response: Deployment,
    async handle({ ctx, cause, query, body, require }) {
      require(body.target_status === "staged" ? "deployments:stage" : "deployments:deploy");
      return presentDeployment(ctx, await createHandMade(ctx, cause, body), query.expand);
    },
  }),
  route({
    method: "GET",
    path: "/deployments/{deployment_id}",
    operationId: "getDeployment",
    summary: "Get a deployment",
    access: ["deployments:read"],
    query: expansion,
    response: Deployment,
    handle: ({ ctx, params, query }) => presentDeployment(ctx, getDeployment(ctx, params.deployment_id), query.expand),
  }),
  route({
    method: "POST",
    path: "/deployments/{deployment_id}/deploy",
    operationId: "deployDeployment",
    summary: "Send a staged deployment",
    access: ["deployments:deploy"],
    query: expansion,
    response: Deployment,
    handle: ({ ctx, cause, params, query }) =>
      presentDeployment(ctx, deployStaged(ctx, cause, params.deployment_id), query.expand),
  }),
  route({
    method: "POST",
    path: "/deployments/{deployment_id}/archive",
    operationId: "archiveDeployment",
    summary: "Archive a staged or drifted deployment",
    access: ["deployments:archive"],
    query: expansion,
    response: Deployment,
    handle: ({ ctx, cause, params, query }) =>
      presentDeployment(ctx, archiveStaged(ctx, cause, params.deployment_id), query.expand),
  }),
  route({
    method: "GET",
    path: "/deployments/{deployment_id}/drifts",
    operationId: "getDeploymentDrifts",
    summary: "List what reached the device while this deployment was staged",
    access: ["deployments:read"],
    query: DeploymentPage,
    response: listOf(Deployment),
    handle: ({ ctx, params, query }) => listDrifts(ctx, params.deployment_id, query),
  }),
];
