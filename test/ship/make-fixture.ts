// Keeps this version's data folders for test/ship/upgrade.test.ts. Run it once for each release:
//   bun test/ship/make-fixture.ts
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { startAgent } from "../support/agent.ts";
import { runCleanups, tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { DRIVE, FIXTURES, PERCEPTION, type Recorded } from "./fixture.ts";

const USER = { email: "admin@example.com", password: "only for this fixture" };
const LISTS = [
  "devices",
  "deployments",
  "releases",
  "config_types",
  "config_schemas",
  "config_instances",
  "groups",
  "revisions",
  "rollouts",
  "users",
  "api_keys",
  "webhooks",
];
/** What changes by itself while a server runs. */
const FLEETING = /^(last_\w+_at|updated_at|agent_version)$/;

function succeeded({ code, stderr }) {
  if (code !== 0) throw new Error(stderr);
}

/** Leaves something in most tables: two revisions, a patch, a local edit, people and keys. */
async function makeHistory(server: TestServer, fleet: string) {
  const cli = async (...words) => succeeded(await server.cli(words));
  const change = (from, to) =>
    writeFileSync(
      join(fleet, "bases/drive.yaml"),
      readFileSync(join(fleet, "bases/drive.yaml"), "utf8").replace(from, to),
    );
  const token = /welcome#(\S+)/.exec(server.output.stdout)[1];
  await server.api("POST", "/links/redeem", { token, name: "Admin", ...USER });
  await cli("apply", fleet, "--yes", "-m", "Start");
  const robot = await startAgent(server, "carrier-01");
  const settled = (text) =>
    until(
      text,
      async () =>
        robot.file(DRIVE).includes(text) &&
        (await server.api("GET", `/deployments/${(await robot.get("/deployments/current")).body.id}`)).body.status ===
          "deployed",
    );
  await settled("max_accel: 0.4");
  change("max_accel: 0.4", "max_accel: 0.3");
  await cli("apply", fleet, "--yes", "--wait", "-m", "Gentler");
  await cli("device", "set", robot.name, "drive", "limits.max_speed", "1.0", "-m", "Worn gearbox");
  await settled("max_speed: 1.0");
  await server.api("POST", "/groups", { name: "north" });
  await cli("key", "create", "ci", "--scope", "devices:read");
  writeFileSync(robot.path(PERCEPTION), `${robot.file(PERCEPTION)}\n`);
  await until(
    "the local edit",
    async () => (await server.api("GET", `/devices/${robot.deviceId}/local_edits`)).body.data.length,
  );
  // It never fires, and is switched off besides.
  const hook = await server.api("POST", "/webhooks", { url: `${server.url}/none`, events: ["rollout.aborted"] });
  await server.api("PATCH", `/webhooks/${hook.body.id}`, { enabled: false });
  return robot;
}

async function record(get: (path: string) => Promise<{ status?: number; body: unknown }>, paths: string[]) {
  const answers = {};
  for (const path of paths) {
    const { status, body } = await get(path);
    if (status !== 200) throw new Error(`${path}: ${JSON.stringify(body)}`);
    answers[path] = JSON.parse(JSON.stringify(body, (key, value) => (FLEETING.test(key) ? undefined : value)));
  }
  return answers;
}

async function makeFixture(out: string) {
  const fleet = join(out, "fleet");
  cpSync(join(ROOT, "examples/orchard"), fleet, { recursive: true });
  const server = await startServer();
  const robot = await makeHistory(server, fleet);

  const get = (path) => server.api("GET", path);
  const paths = [
    "/export",
    "/patches",
    "/tags",
    "/policies",
    ...["files", "history", "local_edits", "explain/drive"].map((part) => `/devices/${robot.deviceId}/${part}`),
  ];
  for (const list of LISTS)
    for (const { id } of (await get(`/${list}?limit=100`)).body.data) paths.push(`/${list}/${id}`);
  paths.push(...paths.filter((path) => path.startsWith("/config_instances/")).map((path) => `${path}?expand=content`));
  const { event_cursor } = (await robot.get("/configs")).body;
  const events = await robot.events("after=0");
  await until("the events", () => events.frames.at(-1)?.id === Number(event_cursor));
  events.close();
  const agent = await record(robot.get, ["/deployments/current", "/releases/current", "/configs", "/configs/drive"]);
  // A device that is left online would go offline at some moment of the test.
  await robot.stop();
  await until("the robot to go", async () => (await get(`/devices/${robot.deviceId}`)).body.status === "offline");
  const recorded: Recorded = {
    user: USER,
    device: { id: robot.deviceId, name: robot.name },
    server: await record(get, paths),
    agent,
    audit: (await get("/audit?limit=100")).body.data,
    events: events.frames,
  };
  writeFileSync(join(out, "recorded.json"), JSON.stringify(recorded));

  // The other two lines of admin.env, and launch.json, name this machine's paths; server.pem expires.
  await server.stop();
  writeFileSync(join(server.dataDir, "admin.env"), `MIRU_API_KEY=${server.env.MIRU_API_KEY}\n`);
  rmSync(join(server.dataDir, "server.pem"));
  rmSync(join(robot.dataDir, "launch.json"));
  succeeded(await miru(["server", "backup", join(out, "miru.backup"), "--data-dir", server.dataDir]));
  for (const [name, folder] of Object.entries({ server: server.dataDir, agent: robot.dataDir, root: robot.root }))
    cpSync(folder, join(out, name), { recursive: true });

  for (const name of readdirSync(out, { recursive: true, encoding: "utf8" }).filter((each) =>
    statSync(join(out, each)).isFile(),
  )) {
    const found = [ROOT, join(out, "../miru-")].find((path) => readFileSync(join(out, name)).includes(path));
    if (found) throw new Error(`${name} names ${found}`);
  }
}

try {
  const [out, file] = [tempDir(), join(FIXTURES, `${version}.tar.gz`)];
  await makeFixture(out);
  mkdirSync(FIXTURES, { recursive: true });
  await Bun.$`tar --create --gzip --file ${file} --sort=name --owner=0 --group=0 --numeric-owner --directory ${out} .`;
  console.log(`Wrote ${file} (${statSync(file).size} bytes)`);
} finally {
  await runCleanups();
}
