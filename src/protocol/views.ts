/** The first segment of each of the dashboard's addresses. The empty one is the fleet. */
export const VIEWS = [
  "",
  "add-robot",
  "audit",
  "config-types",
  "devices",
  "parameters",
  "policies",
  "releases",
  "revisions",
  "rollouts",
  "settings",
  "staged",
  "tags",
  "welcome",
] as const;
export type View = (typeof VIEWS)[number];
