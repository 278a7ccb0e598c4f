import { activationRoutes } from "./activation/routes.ts";
import type { Route } from "./api/route.ts";
import { auditRoutes } from "./audit/routes.ts";
import { pingRoutes } from "./broker/routes.ts";
import { bundleRoutes } from "./bundles/routes.ts";
import { configTypeRoutes } from "./config-types/routes.ts";
import { deploymentRoutes } from "./deployments/routes.ts";
import { deviceChangeRoutes } from "./device-changes/routes.ts";
import { deviceRoutes } from "./devices/routes.ts";
import { gitCommitRoutes } from "./git-commits/routes.ts";
import { groupRoutes } from "./groups/routes.ts";
import { instanceRoutes } from "./instances/routes.ts";
import { keyRoutes } from "./keys/routes.ts";
import { localEditRoutes } from "./local-edits/routes.ts";
import { overviewRoutes } from "./overview/routes.ts";
import { patchRoutes } from "./patches/routes.ts";
import { planRoutes } from "./plans/routes.ts";
import { policyRoutes } from "./policies/routes.ts";
import { queryRoutes } from "./queries/routes.ts";
import { releaseRoutes } from "./releases/routes.ts";
import { revisionRoutes } from "./revisions/routes.ts";
import { rolloutRoutes } from "./rollouts/routes.ts";
import { schemaRoutes } from "./schemas/routes.ts";
import { sessionRoutes } from "./sessions/routes.ts";
import { tagRoutes } from "./tags/routes.ts";
import { userRoutes } from "./users/routes.ts";
import { webhookRoutes } from "./webhooks/routes.ts";

/** Every operation of /api/v1. */
export const ROUTES: readonly Route[] = [
  // The Platform API
  ...configTypeRoutes,
  ...schemaRoutes,
  ...releaseRoutes,
  ...gitCommitRoutes,
  ...instanceRoutes,
  ...groupRoutes,
  ...deviceRoutes,
  ...deploymentRoutes,
  // People, keys and the audit trail
  ...userRoutes,
  ...sessionRoutes,
  ...keyRoutes,
  ...auditRoutes,
  ...webhookRoutes,
  // The fleet: revisions and plans
  ...planRoutes,
  ...revisionRoutes,
  ...tagRoutes,
  ...policyRoutes,
  ...queryRoutes,
  ...overviewRoutes,
  // Rollouts and single devices
  ...rolloutRoutes,
  ...deviceChangeRoutes,
  ...patchRoutes,
  ...localEditRoutes,
  // Activation and bundles
  ...activationRoutes,
  ...pingRoutes,
  ...bundleRoutes,
];
