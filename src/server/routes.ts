import type { Route } from "./api/route.ts";

/** Every operation of /api/v1. */
export const ROUTES: readonly Route[] = [
  // The Platform API
  // People, keys and the audit trail
  // The fleet: revisions and plans
  // Rollouts and single devices
  // Activation and bundles
];
