// No zod here: the CLI and the dashboard use these values as they are.

export const SCOPES = [
  "api_keys:manage",
  "audit:read",
  "config_instances:read",
  "config_instances:write",
  "config_schemas:read",
  "config_schemas:write",
  "config_types:read",
  "config_types:write",
  "deployments:archive",
  "deployments:deploy",
  "deployments:read",
  "deployments:stage",
  "deployments:write",
  "devices:provision",
  "devices:read",
  "devices:write",
  "git_commits:read",
  "git_commits:write",
  "groups:read",
  "groups:write",
  "patches:write",
  "plans:write",
  "provisioning_tokens:write",
  "releases:read",
  "releases:write",
  "revisions:read",
  "revisions:write",
  "rollouts:read",
  "rollouts:write",
  "server:manage",
  "users:manage",
  "webhooks:manage",
] as const;

const wholeResource = (scope: string): string => scope.replace(/:.*/, ":manage");

/** What a key may be given: each scope, `manage` for a whole resource, and `*` for everything. */
export const GRANTS: readonly string[] = [...new Set(["*", ...SCOPES, ...SCOPES.map(wholeResource)])].sort();

export const ROLES = ["viewer", "operator", "publisher", "admin"] as const;
export type Role = (typeof ROLES)[number];

const VIEWER = SCOPES.filter((scope) => scope.endsWith(":read"));
const OPERATOR = [
  ...VIEWER,
  "config_instances:write",
  "deployments:archive",
  "deployments:deploy",
  "deployments:stage",
  "deployments:write",
  "devices:provision",
  "devices:write",
  "groups:write",
  "patches:write",
  "plans:write",
  "provisioning_tokens:write",
  "rollouts:write",
];
const PUBLISHER = [
  ...OPERATOR,
  "config_schemas:write",
  "config_types:write",
  "git_commits:write",
  "releases:write",
  "revisions:write",
];

export const ROLE_SCOPES: Readonly<Record<Role, readonly string[]>> = {
  viewer: VIEWER,
  operator: OPERATOR,
  publisher: PUBLISHER,
  admin: ["*"],
};

export function holds(granted: readonly string[], scope: string): boolean {
  return granted.includes("*") || granted.includes(scope) || granted.includes(wholeResource(scope));
}
