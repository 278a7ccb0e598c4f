import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { MIGRATIONS } from "../../src/server/migrations/index.ts";
import { formatOfFile } from "../../src/server/store/open.ts";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const DRIVE = "/srv/miru/configs/drive.yaml";
const server = await startServer();
await server.cli(["apply", join(ROOT, "examples/orchard"), "--yes"]);
const [moved, still] = await Promise.all([startAgent(server, "carrier-01"), startAgent(server, "carrier-02")]);
const file = join(tempDir(), "miru.backup");

const backup = (to, dataDir = server.dataDir) => miru(["server", "backup", to, "--data-dir", dataDir, "--json"]);
const restore = (from, dataDir, ...more) => miru(["server", "restore", from, "--data-dir", dataDir, ...more]);
const device = async (robot) => (await server.api("GET", `/devices/${robot.deviceId}`)).body;
const refused = (message) => ({ code: 1, stderr: expect.stringContaining(message) });

async function setSpeed(speed, ...flags) {
  expect(await server.cli(["device", "set", moved.name, "drive", "limits.max_speed", speed, ...flags])).toMatchObject({
    code: 0,
  });
  await until("the speed", async () => moved.file(DRIVE).includes(`max_speed: ${speed}`) && (await offTarget()) === 6);
}

async function metrics() {
  const headers = { Authorization: `Bearer ${server.env.MIRU_API_KEY}` };
  const text = await (await server.fetch("/metrics", { headers })).text();
  const samples = text
    .trimEnd()
    .split("\n")
    .filter((line) => !/^# (HELP|TYPE) \w+ \S/.test(line));
  return Object.fromEntries(
    samples
      .map((line) => /^(\w+(?:\{(?:\w+="[^"]*",?)+\})?) ([\d.]+)$/.exec(line))
      .map(([, name, value]) => [name, Number(value)]),
  );
}
const offTarget = async () => (await metrics()).miru_devices_off_target;

test("/metrics counts devices, rollouts and requests", async () => {
  await until(
    "both robots",
    async () => (await offTarget()) === 6 && (await metrics())['miru_devices{status="online"}'] === 2,
  );
  const found = await metrics();
  expect(found).toMatchObject({
    'miru_devices{status="inactive"}': 6,
    'miru_devices_in_error{status="failed"}': 0,
    'miru_rollouts{status="completed"}': 1,
    miru_devices_ahead: 0,
  });
  for (const name of [
    'miru_http_requests_total{api="agent",status="2xx"}',
    "miru_database_bytes",
    "miru_disk_free_bytes",
  ])
    expect(found[name]).toBeGreaterThan(0);
});

test("/metrics counts a robot that cannot write its files", async () => {
  const stuck = await startAgent(server, "carrier-03", { settings: { allowed_folders: ["/opt/elsewhere"] } });
  await until("its error", async () => (await metrics())['miru_devices_in_error{status="retrying"}'] === 1);
  await stuck.stop();
});

test("a backup taken amid writes is private, and holds one moment of them", async () => {
  let [made, writing] = [0, true];
  const writes = (async () => {
    while (writing) expect((await server.api("POST", "/groups", { name: `g${made++}` })).status).toBe(200);
  })();
  await until("some writes", () => made > 3);
  const { stdout } = await backup(file);
  writing = false;
  await writes;
  expect(JSON.parse(stdout)).toMatchObject({ file, devices: 8 });
  expect([statSync(file).mode & 0o777, readdirSync(join(file, ".."))]).toEqual([0o600, ["miru.backup"]]);

  const elsewhere = join(tempDir(), "new");
  expect((await restore(file, elsewhere)).code).toBe(0);
  using db = new Database(join(elsewhere, "miru.db"));
  const [[groups, audited]] = db
    .query("SELECT count(*), (SELECT count(*) FROM audit WHERE action = 'group.created') FROM groups")
    .values();
  expect(groups).toBeGreaterThanOrEqual(3);
  expect(audited).toBe(groups);
});

test("a backup is refused where it would be useless or do harm", async () => {
  expect(await backup(join(server.dataDir, "miru.db"))).toMatchObject(refused("the server's own files"));
  expect(await backup(join(tempDir(), "no/where"))).toMatchObject(refused("no such file or folder"));
  expect(await backup(file, tempDir())).toMatchObject(refused("found no server's database"));
  expect(await backup(file, tempDir({ "miru.db": "" }))).toMatchObject(refused("cannot read the CA"));
});

test("a restore is refused under a running server, over data without --force, and from a bad file", async () => {
  expect(await restore(file, server.dataDir, "--force")).toMatchObject(refused("another miru server is using"));
  await setSpeed("0.7");
  await server.stop("SIGKILL");
  expect(await restore(file, server.dataDir)).toMatchObject(refused("--force moves that aside"));

  const good = readFileSync(file);
  const newer = Buffer.from(Bun.gunzipSync(good));
  newer.writeUInt32BE(MIGRATIONS.length + 1, 60);
  const before = readdirSync(server.dataDir);
  for (const [content, message] of [
    [good.subarray(0, -100), "cut short"],
    [good.map((byte, at) => (at === good.length - 6 ? ~byte : byte)), "damaged"],
    ["devices: {}", "not from miru server backup"],
    [Bun.gzipSync("devices: {}".repeat(100)), "not from miru server backup"],
    [Bun.gzipSync(newer), "written by a newer miru"],
  ]) {
    const bad = join(tempDir({ bad: content }), "bad");
    expect(await restore(bad, server.dataDir, "--force")).toMatchObject(refused(message));
  }
  expect(readdirSync(server.dataDir)).toEqual(before);
});

test("after a restore robots reconnect, and one that moved on keeps its files and shows as ahead", async () => {
  const { ca, env } = server;
  const { replaced } = JSON.parse((await restore(file, server.dataDir, "--force", "--json")).stdout);
  {
    using old = new Database(join(replaced, "miru.db"));
    expect(old.query("SELECT name FROM devices WHERE patch != '[]'").values()).toEqual([[moved.name]]);
  }
  await server.restart();
  expect([readFileSync(join(server.dataDir, "ca.pem"), "utf8"), server.env]).toEqual([ca, env]);

  await until("the robot that is ahead", async () => (await device(moved)).ahead);
  const ping = () => server.api("POST", `/devices/${still.deviceId}/ping`, { timeout_nanos: 1e9 });
  await until("the other robot", async () => (await ping()).body.code === "success");
  expect((await device(still)).ahead).toBe(false);
  expect(moved.file(DRIVE)).toContain("max_speed: 0.7");
  expect((await server.cli(["device", "list"])).stdout).toMatch(/carrier-01.*ahead of the server/);
  expect((await metrics()).miru_devices_ahead).toBe(1);

  await setSpeed("0.6", "--overwrite-server-changes");
  await until("the robot to be known again", async () => !(await device(moved)).ahead);
});

test("a folder of an older format is backed up before it is migrated, or not migrated at all", async () => {
  const dataDir = tempDir();
  const [database, older] = [join(dataDir, "miru.db"), MIGRATIONS.length - 1];
  {
    using db = new Database(database);
    db.run(`${MIGRATIONS.slice(0, older).join("")} PRAGMA user_version = ${older}`);
  }
  for (const name of ["ca.pem", "ca-key.pem"]) copyFileSync(join(server.dataDir, name), join(dataDir, name));
  const reset = await miru(["server", "reset-password", "admin@example.com", "--data-dir", dataDir]);
  expect(reset).toMatchObject(refused("written by an older miru"));

  const saved = join(dataDir, `backups/format-${older}.backup`);
  mkdirSync(saved, { recursive: true });
  writeFileSync(join(saved, "in-the-way"), "");
  await expect(startServer({ dataDir })).rejects.toThrow("cannot make the backup");
  expect(formatOfFile(database)).toBe(older);

  rmSync(saved, { recursive: true });
  await (await startServer({ dataDir })).stop();
  expect([formatOfFile(database), existsSync(saved)]).toEqual([MIGRATIONS.length, true]);
  expect((await restore(saved, dataDir, "--force")).code).toBe(0);
  expect(formatOfFile(database)).toBe(older);
});
