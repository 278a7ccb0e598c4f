import { afterAll, expect, test } from "bun:test";
import { SCOPES } from "../../src/protocol/access.ts";
import { createApp } from "../../src/server/app.ts";
import { jwtOf, localServer, ok, robot } from "../link/fixtures.ts";

const ROLES = ["viewer", "operator", "publisher", "admin"];

/** Each route below /api/v1: the least role that may call it, and the scopes that a key needs. */
const API = `
GET    /openapi.json                                  anyone
GET    /session                                       anyone
POST   /session                                       anyone
POST   /links/inspect                                 anyone
POST   /links/redeem                                  anyone
GET    /principal                                     viewer
POST   /session/password                              viewer
GET    /config_types                                  viewer     config_types:read
GET    /config_types/:config_type_id                  viewer     config_types:read
POST   /config_types                                  publisher  config_types:write
PATCH  /config_types/:config_type_id                  publisher  config_types:write
GET    /config_schemas                                viewer     config_schemas:read
GET    /config_schemas/:config_schema_id              viewer     config_schemas:read
POST   /config_schemas                                publisher  config_schemas:write
GET    /releases                                      viewer     releases:read
GET    /releases/:release_id                          viewer     releases:read
POST   /releases                                      publisher  releases:write
GET    /git_commits                                   viewer     git_commits:read
GET    /git_commits/:git_commit_id                    viewer     git_commits:read
POST   /git_commits                                   publisher  git_commits:write
GET    /config_instances                              viewer     config_instances:read
GET    /config_instances/:config_instance_id          viewer     config_instances:read
GET    /config_instances/:config_instance_id/content  viewer     config_instances:read
POST   /config_instances                              operator   config_instances:write
GET    /groups                                        viewer     groups:read
GET    /groups/:group_id                              viewer     groups:read
POST   /groups                                        operator   groups:write
PATCH  /groups/:group_id                              operator   groups:write
POST   /groups/:group_id/move                         operator   groups:write
DELETE /groups/:group_id                              operator   groups:write
GET    /devices                                       viewer     devices:read
GET    /devices/:device_id                            viewer     devices:read
POST   /devices/:device_id/ping                       viewer     devices:read
GET    /devices/:device_id/history                    viewer     deployments:read
GET    /devices/:device_id/files                      viewer     config_instances:read
GET    /devices/:device_id/explain/:config_type       viewer     revisions:read
GET    /devices/:device_id/local_edits                viewer     devices:read config_instances:read
POST   /devices                                       operator   devices:write
PATCH  /devices/:device_id                            operator   devices:write
POST   /devices/:device_id/archive                    operator   devices:write
POST   /devices/:device_id/restore                    operator   devices:write
POST   /devices/:device_id/tags                       operator   devices:write
POST   /devices/:device_id/patch                      operator   patches:write
POST   /devices/:device_id/local_edits/adopt          operator   patches:write
POST   /devices/:device_id/local_edits/revert         operator   deployments:deploy
POST   /devices/:device_id/rollback                   operator   deployments:deploy
POST   /devices/:device_id/unpin                      operator   deployments:deploy
POST   /devices/:device_id/revoke                     operator   devices:provision devices:write
POST   /activation_tokens                             operator   devices:provision devices:write
POST   /provisioning_tokens                           operator   devices:provision provisioning_tokens:write
GET    /patches                                       viewer     devices:read
GET    /deployments                                   viewer     deployments:read
GET    /deployments/:deployment_id                    viewer     deployments:read
GET    /deployments/:deployment_id/drifts             viewer     deployments:read
POST   /deployments                                   operator   deployments:write
POST   /deployments/:deployment_id/deploy             operator   deployments:deploy
POST   /deployments/:deployment_id/archive            operator   deployments:archive
POST   /bundles                                       operator   deployments:deploy config_instances:read
POST   /bundles/receipts                              operator   deployments:deploy
POST   /plans                                         operator   plans:write
GET    /plans/:plan_id                                operator   plans:write
GET    /plans/:plan_id/devices/:device_id             operator   plans:write
POST   /plans/:plan_id/apply                          publisher  revisions:write
GET    /revisions                                     viewer     revisions:read
GET    /revisions/:revision_id                        viewer     revisions:read
GET    /export                                        viewer     revisions:read
GET    /tag_types                                     viewer     revisions:read
GET    /tag_types/:tag_type                           viewer     revisions:read
GET    /tag_types/:tag_type/tags/:tag                 viewer     revisions:read
GET    /tags                                          viewer     revisions:read
GET    /policies                                      viewer     revisions:read
GET    /policies/:policy                              viewer     revisions:read
GET    /fleet/values                                  viewer     devices:read config_instances:read
GET    /fleet/devices                                 viewer     devices:read config_instances:read
GET    /fleet/behind                                  viewer     devices:read
GET    /fleet/overview                                viewer     devices:read deployments:read
GET    /compare                                       viewer     devices:read config_instances:read
GET    /rollouts                                      viewer     rollouts:read
GET    /rollouts/:rollout_id                          viewer     rollouts:read
GET    /rollouts/:rollout_id/devices                  viewer     rollouts:read
POST   /rollouts/:rollout_id/pause                    operator   rollouts:write
POST   /rollouts/:rollout_id/resume                   operator   rollouts:write
POST   /rollouts/:rollout_id/abort                    operator   rollouts:write
POST   /rollouts/:rollout_id/promote                  operator   rollouts:write
GET    /audit                                         viewer     audit:read
GET    /audit.csv                                     viewer     audit:read
GET    /users                                         admin      users:manage
GET    /users/:user_id                                admin      users:manage
POST   /users                                         admin      users:manage
PATCH  /users/:user_id                                admin      users:manage
DELETE /users/:user_id                                admin      users:manage
POST   /users/:user_id/links                          admin      users:manage
GET    /api_keys                                      admin      api_keys:manage
GET    /api_keys/:api_key_id                          admin      api_keys:manage
POST   /api_keys                                      admin      api_keys:manage
POST   /api_keys/:api_key_id/revoke                   admin      api_keys:manage
GET    /webhooks                                      admin      webhooks:manage
GET    /webhooks/:webhook_id                          admin      webhooks:manage
GET    /webhooks/:webhook_id/deliveries               admin      webhooks:manage
POST   /webhooks                                      admin      webhooks:manage
PATCH  /webhooks/:webhook_id                          admin      webhooks:manage
DELETE /webhooks/:webhook_id                          admin      webhooks:manage
POST   /webhooks/:webhook_id/test                     admin      webhooks:manage
DELETE /session                                       viewer
`;

/** Every other route. Those of agents that are open to anyone check a token or a signature that comes later. */
const OTHERS = `
GET    /healthz                                       anyone
GET    /ca.pem                                        anyone
GET    /proxy-ca.pem                                  anyone
GET    /assets/:name                                  anyone
GET    /*                                             anyone
GET    /install.sh                                    anyone
GET    /downloads/linux-x64                           anyone
GET    /downloads/linux-arm64                         anyone
GET    /metrics                                       viewer     devices:read
GET    /agent/v1/mqtt                                 anyone
POST   /agent/v1/activate                             anyone
POST   /agent/v1/token                                anyone
POST   /agent/v1/sync                                 device
POST   /agent/v1/pull                                 device
`;

function rowsOf(table, prefix) {
  const lines = table.trim().split("\n");
  return lines.map((line) => {
    const [method, path, least, ...scopes] = line.split(/ +/);
    return { method, path: prefix + path, least, scopes };
  });
}
const rows = [...rowsOf(OTHERS, ""), ...rowsOf(API, "/api/v1")];

const server = await localServer();
afterAll(() => server.stop());

function send(method, path, headers, body = {}) {
  return fetch(`https://127.0.0.1:${server.listen.port}${path.replace(/:\w+|\*/g, "none")}`, {
    method,
    headers: { "Content-Type": "application/json", ...headers },
    body: method === "GET" ? undefined : JSON.stringify(body),
    tls: server.tls,
  });
}

async function sessionOf(role) {
  const { id } = await ok(server.api("POST", "/users", { email: `${role}@example.com`, role }));
  const { path } = await ok(server.api("POST", `/users/${id}/links`, { kind: "sign_in" }));
  const response = await send("POST", "/api/v1/links/redeem", {}, { token: path.split("#")[1] });
  return {
    Cookie: response.headers.get("Set-Cookie").split(";")[0],
    "X-CSRF-Token": (await response.json()).csrf_token,
  };
}

const keys = new Map();
async function keyWith(scopes) {
  if (!keys.has(scopes.join()))
    keys.set(scopes.join(), await ok(server.api("POST", "/api_keys", { name: "narrow", scopes })));
  return { "X-API-Key": keys.get(scopes.join()).secret };
}

const sessions = await Promise.all(ROLES.map(sessionOf));
const jwt = await jwtOf(server, await robot(server, "cart"));

test("the table knows every route of the server", () => {
  const served = createApp(server.ctx, undefined).routes.filter(({ method }) => method !== "ALL");
  const names = (routes) => [...new Set(routes.map(({ method, path }) => `${method} ${path}`))].sort();
  expect(names(served)).toEqual(names(rows));
});

test.each(rows)("$method $path lets in $least and no less", async ({ method, path, least, scopes }) => {
  const [found, expected] = [{}, {}];
  async function attempt(who, headers, verdict) {
    const response = await send(method, path, headers);
    await response.arrayBuffer();
    // Ids and bodies are made up, so a caller who is let in mostly gets 400 or 404.
    found[who] = [200, 400, 404, 409].includes(response.status) ? "in" : response.status;
    expected[who] = least === "anyone" ? "in" : verdict;
  }
  const forPeople = (verdict) => (least === "device" ? 401 : verdict);

  await attempt("nobody", {}, 401);
  await attempt("an unknown key", { "X-API-Key": "miru_key_unknown" }, 401);
  await attempt("a device", { Authorization: `Bearer ${jwt}` }, least === "device" ? "in" : 401);
  await attempt("a device's token as a key", { "X-API-Key": jwt }, 401);
  await attempt("a key with just enough", await keyWith(scopes.length > 0 ? scopes : ["groups:read"]), forPeople("in"));
  for (const scope of scopes) {
    await attempt(`a key with all but ${scope}`, await keyWith(SCOPES.filter((other) => other !== scope)), 403);
  }
  if (method !== "GET") await attempt("an admin's cookie alone", { Cookie: sessions.at(-1).Cookie }, forPeople(403));
  for (const [rank, role] of ROLES.entries()) {
    await attempt(role, sessions[rank], forPeople(rank >= ROLES.indexOf(least) ? "in" : 403));
  }
  expect(found).toEqual(expected);
});
