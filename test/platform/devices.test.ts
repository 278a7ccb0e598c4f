import { afterAll, expect, test } from "bun:test";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { startAgent } from "../support/agent.ts";
import { ROOT } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const server = await startServer();
async function ok(...words) {
  const result = await server.cli(words);
  expect(result).toMatchObject({ code: 0 });
  return result.stdout;
}
await ok("apply", join(ROOT, "examples/orchard"), "--yes", "--wait");
const agent = await startAgent(server, "scout-01");
afterAll(() => Promise.all([agent.stop(), server.stop()]));

const device = async (expand = "") => (await server.api("GET", `/devices/${agent.deviceId}?expand=${expand}`)).body;
const names = async (query) =>
  (await server.api("GET", `/devices?order_by=name:asc&${query}`)).body.data.map(({ name }) => name);
const settled = () =>
  until("the robot to run its target", async () => {
    const { target_deployment_id, current_deployment_id, status } = await device();
    return status === "online" && target_deployment_id === current_deployment_id;
  });
await settled();
const { filepath: DRIVE } = JSON.parse(await ok("device", "show", "scout-01", "--json")).files.find(
  (file) => file.config_type_slug === "drive",
);

test("devices are filtered by tags, revision and deployment", async () => {
  expect(await names("tag=chassis=scout")).toEqual(["scout-01", "scout-02"]);
  expect(await names("tag=chassis=carrier&tag=block=pick-your-own&tag=block=cherry-terraces")).toEqual([
    "carrier-02",
    "carrier-05",
    "carrier-06",
  ]);
  expect(await names("revision_id=1&deployment_status=deployed")).toEqual(["scout-01"]);
  expect(await names("pinned=true")).toEqual([]);
  expect((await server.api("GET", "/devices?revision_id=9")).status).toBe(404);
  expect(await ok("device", "list", "--status", "online")).toMatch(
    /\nscout-01 +online +1 +0.0.1 +deployed +block=north-apples chassis=scout +-\n$/,
  );
});

test("a device moves between groups, and is found below its group's parents", async () => {
  await ok("device", "move", "scout-02", "north/shed");
  await ok("device", "move", "carrier-01", "north");
  await ok("device", "move", "carrier-01", "/");
  expect(JSON.parse(await ok("device", "list", "--group", "north", "--json"))).toMatchObject([{ name: "scout-02" }]);
});

test("a new name reaches the files that hold it", async () => {
  await ok("device", "rename", "scout-01", "scout-north", "-m", "Named by its block");
  await settled();
  expect(agent.file(DRIVE)).toContain("robot_id: scout-north");
  expect(await ok("audit", "--device", "scout-north", "--path", "robot_id", "--limit", "1")).toMatch(
    /Named by its block\n.*"scout-01" → "scout-north"/,
  );
});

test("an archived device is shut out with its files in place, and comes back when it is restored", async () => {
  const before = agent.file(DRIVE);
  await ok("device", "archive", "scout-north");
  expect(await ok("device", "list")).not.toContain("scout-north");
  await until("the agent to be refused", () => /archived/.test(agent.output.stderr));
  expect(agent.file(DRIVE)).toBe(before);
  await ok("device", "restore", "scout-north");
  await agent.restart();
  await settled();
  expect(await names("status=online")).toEqual(["scout-north"]);
});

test("a name that a device got while it was archived reaches its files when it is restored", async () => {
  await ok("device", "archive", "scout-02");
  await ok("device", "rename", "scout-02", "scout-spare");
  await ok("device", "restore", "scout-spare");
  expect(await ok("fleet", "find", "drive", "robot_id", "scout-spare")).toContain("scout-spare");
  await ok("device", "rename", "scout-spare", "scout-02");
});

test("show names the patch, the local edit, and what a deployment waits for", async () => {
  appendFileSync(agent.path(DRIVE), "tuned_by_hand: true\n");
  await until("the edit to be seen", async () => (await device()).local_edit_count === 1);
  await ok("device", "set", "scout-north", "drive", "limits.max_speed", "0.5", "-m", "Wet grass");
  await until(
    "the deployment to wait",
    async () => (await device("target_deployment")).target_deployment.waiting_for.length,
  );
  const shown = await ok("device", "show", "scout-north");
  for (const line of [
    /^Status +online since /m,
    /^Tags +block=north-apples chassis=scout$/m,
    /^Metadata +\{"serial":"0201",/m,
    /^Revision +1$/m,
    /^Newest +dpl_\w+ \(queued\), by admin.env /m,
    /^Waiting +held back by a local edit of \/srv\/miru\/\S+drive/m,
    /^Patch +drive \/limits\/max_speed = 0.5 \(admin.env, .*: Wet grass\)$/m,
    /^Files +\/srv\/miru\//m,
    /^Local edits +\/srv\/miru\/\S+ \(changed, /m,
  ]) {
    expect(shown).toMatch(line);
  }
  expect(await names("patched=true&local_edits=true")).toEqual(["scout-north"]);
  expect(await ok("device", "show", "carrier-04")).toMatch(/^Waiting +for the device to be activated$/m);
});
