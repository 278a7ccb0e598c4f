import { BRIEF } from "../../src/cli/change-text.ts";
import { describePlan } from "../../src/cli/plan-text.ts";
import { Plan } from "../../src/protocol/plan.ts";
import { createApi } from "../../src/server/api/app.ts";
import { SYSTEM } from "../../src/server/audit/record.ts";
import { createContext } from "../../src/server/context.ts";
import { findDeployment } from "../../src/server/deployments/row.ts";
import { getDevice } from "../../src/server/devices/row.ts";
import { instanceFiles } from "../../src/server/instances/store.ts";
import { createApiKey } from "../../src/server/keys/create.ts";
import { applyReports } from "../../src/server/lifecycle/report.ts";
import { advanceRollouts } from "../../src/server/rollouts/run.ts";
import { getContent } from "../../src/server/store/contents.ts";
import { openDatabase } from "../../src/server/store/open.ts";

export type Files = Record<string, string>;

export const CARTS: Files = {
  "schemas/drive.yaml": `type: object
properties:
  max_speed: { type: number, maximum: 3.0 }
  horn: { type: boolean }
  serial: { type: string }
  mode: { type: string }
`,
  "base/drive.yaml": "# Tuned on the bench\nmax_speed: 1.0\nhorn: on\nserial: none\nmode: normal\n",
  "policies/drive.yaml": `base: ../base/drive.yaml
overrides:
  # Who the cart is
  - name: identity
    values:
      serial: \${device.metadata.serial}

  # What the chassis allows
  - name: chassis
    values:
      max_speed: \${tags.chassis.top_speed} # in m/s
`,
  "tags/chassis.yaml":
    "# From the data sheets\ntags:\n  light: { top_speed: 2.0 } # measured\n  heavy: { top_speed: 0.5 }\n",
  "devices.yaml": `devices:
  a: { tags: { chassis: light }, metadata: { serial: A } }
  b: { tags: { chassis: light }, metadata: { serial: B } }
  c: { tags: { chassis: heavy }, metadata: { serial: C } }
`,
};

/** The files with `from` replaced in one of them. */
export function edited(files: Files, name: string, from: string, to: string) {
  if (!files[name]?.includes(from)) throw new Error(`${name} does not hold ${from}`);
  return { ...files, [name]: files[name].replace(from, () => to) };
}

export const withSpeed = (speed: string, files = CARTS) => edited(files, "tags/chassis.yaml", "2.0", speed);

export const folderOf = (files: { name: string; data: string }[]) =>
  Object.fromEntries(files.map(({ name, data }) => [name, data]));

export const upload = (files: Files) => Object.entries(files).map(([name, data]) => ({ name, data }));

export const told = (plan: Plan) => describePlan(plan, BRIEF);

/** The real API and rollouts on a database of their own, with no network. Rollouts move only when a test lets them. */
export function openServer() {
  const clock = { offsetMs: 0 };
  const ctx = createContext(
    openDatabase(":memory:"),
    (level, message, fields) => level === "error" && console.error(message, fields),
    () => new Date(Date.now() + clock.offsetMs),
  );
  const app = createApi(ctx);
  const { secret } = createApiKey(ctx, { actor: SYSTEM, message: "" }, { name: "publisher", scopes: ["*"] });

  async function call(method: string, path: string, body?: unknown) {
    const headers = { "X-API-Key": secret };
    const response = await app.request(path, { method, headers, body: body ? JSON.stringify(body) : undefined });
    return { status: response.status, body: await response.json() };
  }
  async function ok(method: string, path: string, body?: unknown) {
    const answer = await call(method, path, body);
    if (answer.status !== 200)
      throw new Error(`${answer.status} ${answer.body.error.code}: ${answer.body.error.message}`);
    return answer.body;
  }
  const plan = async (request: object) => Plan.parse(await ok("POST", "/plans", request));
  const planFolder = (files: Files, request = {}) => plan({ files: upload(files), ...request });
  async function apply(planned: Plan | Promise<Plan>, options = {}) {
    const applied = await ok("POST", `/plans/${(await planned).id}/apply`, options);
    await advanceRollouts(ctx);
    return applied;
  }
  const device = (name: string) => getDevice(ctx, name);
  const target = (name: string) => findDeployment(ctx, device(name).target_deployment_id);

  return {
    ctx,
    clock,
    call,
    ok,
    plan,
    planFolder,
    apply,
    device,
    target,
    get: (path: string) => ok("GET", path),
    applyFolder: (files: Files, request = {}, options = {}) => apply(planFolder(files, request), options),
    applyEdits: (edits: object[], options = {}) => apply(plan({ edits }), options),
    /** The text of the first file of the device's target. */
    file: (name: string) => getContent(ctx, instanceFiles(ctx, target(name)?.instance_ids ?? "[]")[0]?.hash ?? ""),
    /** Every row of every table that is not about keys. */
    dump() {
      const tables = ctx.db
        .query("SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'api_keys'")
        .values();
      return tables.map(([name]) => [name, ctx.db.query(`SELECT * FROM ${name}`).values()]);
    },
    connect: () => ctx.db.run("UPDATE devices SET online = 1, activated_at = created_at"),
    /** The robots report on their targets, as their agents would. */
    async answer(names: string[], state: "deployed" | "failed" = "deployed") {
      for (const name of names) {
        const [sent, running] = [target(name), findDeployment(ctx, device(name).current_deployment_id)];
        const runs = state === "deployed" ? sent : running;
        const current = runs ? { id: runs.id, sequence: runs.sequence as number } : null;
        applyReports(ctx, device(name), [{ deployment_id: sent?.id ?? "", state, message: "it wobbles" }], current);
      }
      await advanceRollouts(ctx);
    },
    async rollout(action: string) {
      await ok("POST", `/rollouts/latest/${action}`, {});
      await advanceRollouts(ctx);
    },
    setValue: (name: string, path: string, value: string) =>
      ok("POST", `/devices/${name}/patch`, {
        edits: [{ action: "set", config_type: "drive", path, value }],
        message: "field fix",
      }),
    async deployByHand(name: string, data: string) {
      const [file] = instanceFiles(ctx, target(name)?.instance_ids ?? "[]");
      const content = { format: "yaml", data };
      const instance = await ok("POST", "/config_instances", { config_schema_id: file?.config_schema_id, content });
      return ok("POST", "/deployments", {
        target_status: "deployed",
        description: "bench test",
        release_id: target(name)?.release_id,
        device_id: device(name).id,
        config_instance_ids: [instance.id],
      });
    },
  };
}

/** A server whose robots are online and run `files`. */
export async function runningFleet(files = CARTS) {
  const server = openServer();
  await server.applyFolder(files);
  server.connect();
  await server.answer(server.ctx.db.query("SELECT name FROM devices").values().flat() as string[]);
  return server;
}
