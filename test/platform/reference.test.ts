import { afterAll, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { parse } from "yaml";
import { startAgent } from "../support/agent.ts";
import { describeWithShared, SHARED } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { MOTION_SCHEMA } from "./motion.ts";

/** OpenAPI 3.0's `nullable` as JSON Schema. */
function withNulls(node) {
  if (Array.isArray(node)) return node.map(withNulls);
  if (!node || typeof node !== "object") return node;
  const {
    nullable,
    example: _,
    ...rest
  } = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, withNulls(value)]));
  return nullable ? { anyOf: [rest, { type: "null" }] } : rest;
}

function readReference() {
  const { paths, components } = parse(readFileSync(join(SHARED, "reference/api/platform-api-2026-08-17.yaml"), "utf8"));
  components.schemas.GitRepositoryType.enum.push("other");
  const resolve = (node) =>
    node?.$ref
      ?.split("/")
      .slice(2)
      .reduce((at, key) => at[key], components) ?? node;
  const formats = { "date-time": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/, int64: true };
  const ajv = new Ajv({ strict: false, formats }).addSchema(
    { components: { schemas: withNulls(components.schemas) } },
    "api",
  );
  const operations = Object.entries(paths).flatMap(([path, { parameters: _, ...methods }]) =>
    Object.entries(methods).map(([method, operation]) => {
      const answer = operation.responses[200].content["application/json"]?.schema.$ref;
      const query = (operation.parameters ?? []).map(resolve).filter((parameter) => parameter.in === "query");
      return {
        id: operation.operationId,
        method,
        path,
        query: Object.fromEntries(query.map(({ name, schema }) => [name, resolve(schema.items)?.enum ?? schema.enum])),
        scopes: [...(operation["x-mint"]?.content ?? "").matchAll(/`(\w+:\w+)` \| Yes/g)].map(([, scope]) => scope),
        validate: answer && ajv.getSchema(`api${answer}`),
      };
    }),
  );
  return new Map(operations.map((operation) => [operation.id, operation]));
}

describeWithShared("against the Platform API's own description", () => {
  let [operations, server, agent] = [];
  const called = new Set();
  beforeAll(async () => {
    operations = readReference();
    server = await startServer();
    agent = await startAgent(server, "cart");
  });
  afterAll(() => Promise.all([agent?.stop(), server?.stop()]));

  /** Calls an operation with every expansion that it has, and checks the answer. */
  async function call(id, { at = "", query = {}, body = undefined } = {}) {
    const { method, path, query: known, validate } = operations.get(id);
    const search = new URLSearchParams({ ...(known.expand && { expand: known.expand.join() }), ...query });
    const answer = await server.api(method.toUpperCase(), `${path.replace(/\{\w+\}/, at)}?${search}`, body);
    expect(answer, id).toMatchObject({ status: 200 });
    if (validate) expect(validate(answer.body) || validate.errors, id).toBe(true);
    for (const name of known.expand ?? []) {
      const holders = name === "total_count" ? [answer.body] : (answer.body.data ?? [answer.body]);
      for (const holder of holders) expect(holder, id).toHaveProperty(name);
    }
    called.add(id);
    return answer.body;
  }
  const reaches = (id, status) =>
    until(`${id} to be ${status}`, async () => (await server.api("GET", `/deployments/${id}`)).body.status === status);

  test("every operation has the same name, scopes and parameters here", async () => {
    const { paths } = (await server.api("GET", "/openapi.json")).body;
    expect(operations.size).toBe(35);
    for (const { id, method, path, query, scopes } of operations.values()) {
      const ours = paths[path]?.[method];
      expect({ id: ours?.operationId, scopes: ours?.["x-scopes"] }).toEqual({ id, scopes });
      for (const [name, values] of Object.entries(query)) {
        const { schema } = ours.parameters.find((parameter) => parameter.name === name) ?? {};
        expect(schema, `${id} ${name}`).toBeDefined();
        if (values) expect(schema.items?.enum ?? schema.enum, `${id} ${name}`).toEqual(expect.arrayContaining(values));
      }
    }
  });

  test("every operation answers in its shape, and every filter and order holds", async () => {
    await call("getSelf");
    await call("createProvisioningToken");
    const made = [];
    for (const n of [1, 2]) {
      const origin = n === 1 ? "git@github.com:acme/robot.git" : "";
      const commit = await call("createGitCommit", { body: { sha: `abc${n}`, message: "Tune", origin } });
      const type = await call("createConfigType", { body: { name: `Motion ${n}`, slug: `motion-${n}` } });
      const schema = await call("createConfigSchema", {
        body: {
          config_type_ref: { id: type.id },
          language: "jsonschema",
          format: "json",
          documents: [{ name: "motion.json", data: MOTION_SCHEMA }],
          instance_slots: [{ key: `slot-${n}`, name: "Slot", filepath: `/srv/miru/motion-${n}.json`, required: true }],
          git_commit: { commit_ref: { sha: commit.sha }, schema_filepaths: ["motion.json"] },
        },
      });
      const release = await call("createRelease", {
        body: { version: `v${n}`, config_schema_ids: [schema.id], git_commit_ref: { id: commit.id } },
      });
      const content = { format: "json", data: `{"max_speed": ${n}.0}` };
      const instance = await call("createConfigInstance", { body: { config_schema_id: schema.id, content } });
      const group = await call("createGroup", { body: { name: `hall-${n}` } });
      made.push({ commit, type, schema, release, instance, group });
    }
    const [one, two] = made;
    await call("getGitCommit", { at: one.commit.id });
    await call("getConfigType", { at: one.type.id });
    await call("updateConfigType", { at: one.type.id, body: { name: "Drive" } });
    expect((await call("getConfigSchema", { at: one.schema.id })).config_type_name).toBe("Drive");
    await call("getRelease", { at: one.release.id });
    await call("getConfigInstance", { at: one.instance.id });
    expect(await call("getConfigInstanceContent", { at: one.instance.id })).toEqual({ max_speed: 1 });
    await call("updateGroup", { at: one.group.id, body: { name: "site" } });
    await call("moveGroup", { at: two.group.id, body: { parent_id: one.group.id } });
    expect((await call("getGroup", { at: two.group.id })).parent.name).toBe("site");
    const spare = await call("createDevice", { body: { name: "spare" } });
    await call("updateDevice", { at: spare.id, body: { name: "spare-1", group_id: two.group.id } });

    const create = ({ release, instance }, target_status, device_id = agent.deviceId) =>
      call("createDeployment", {
        body: { target_status, description: "", device_id, release_id: release.id, config_instance_ids: [instance.id] },
      });
    const overtaken = await create(two, "staged");
    const first = await create(one, "deployed");
    await reaches(first.id, "deployed");
    expect((await call("getDeployment", { at: overtaken.id })).status).toBe("drifted");
    expect((await call("getDeploymentDrifts", { at: overtaken.id })).data).toMatchObject([{ id: first.id }]);
    expect((await server.api("POST", `/deployments/${overtaken.id}/deploy`)).status).toBe(409);
    expect((await call("archiveDeployment", { at: overtaken.id })).status).toBe("archived");
    const second = await create(two, "staged");
    expect((await call("getDeploymentDrifts", { at: second.id })).data).toEqual([]);
    await call("deployDeployment", { at: second.id });
    await reaches(second.id, "deployed");
    await reaches(first.id, "archived");
    const staged = await create(one, "staged", spare.id);
    const cart = await until("the agent to be online", async () => {
      const device = await call("getDevice", { at: agent.deviceId });
      return device.status === "online" && device;
    });
    expect(cart).toMatchObject({ current_deployment: { id: second.id }, current_release: { version: "v2" } });
    await until(
      "a ping",
      async () => (await call("pingDevice", { at: cart.id, body: { timeout_nanos: 5e9 } })).code === "success",
    );

    const filters = {
      listGitCommits: [one.commit, { sha: "abc1" }],
      listConfigTypes: [one.type, { name: "Drive", slug: "motion-1" }],
      listConfigSchemas: [one.schema, { config_type_id: one.type.id }],
      listReleases: [one.release, { version: "v1" }],
      listConfigInstances: [
        one.instance,
        { config_schema_id: one.schema.id, config_type_id: one.type.id, slot_key: "slot-1" },
      ],
      listGroups: [two.group, { name: "hall-2", parent_id: one.group.id }],
      listDevices: [
        cart,
        { name: "cart", agent_version: cart.agent_version, current_release_id: two.release.id, status: "online" },
      ],
      listDeployments: [staged, { target_status: "staged", activity_status: "staged", device_id: spare.id }],
    };
    const idsOf = async (id, query) => (await call(id, { query })).data.map((item) => item.id);
    for (const [id, [item, byField]] of Object.entries(filters)) {
      for (const [name, value] of Object.entries({ id: item.id, ...byField })) {
        expect(await idsOf(id, { [name]: value }), `${id} ${name}`).toEqual([item.id]);
      }
      for (const order_by of operations.get(id).query.order_by) {
        const [field, direction] = order_by.split(":");
        const values = (await call(id, { query: { order_by } })).data.map((each) => each[field]);
        expect(values.length).toBeGreaterThan(1);
        expect(direction === "asc" ? values : values.toReversed(), `${id} ${order_by}`).toEqual(values.toSorted());
      }
    }
    expect(await idsOf("listDevices", { group_id: two.group.id })).toEqual([spare.id]);
    expect(await idsOf("listDeployments", { release_id: two.release.id })).toEqual([second.id, overtaken.id]);
    expect(await idsOf("listDeployments", { error_status: "failed,retrying" })).toEqual([]);
    expect([...called].sort()).toEqual([...operations.keys()].sort());
  });
});
