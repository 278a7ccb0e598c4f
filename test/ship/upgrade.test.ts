import { Database } from "bun:sqlite";
import { beforeAll, describe, expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { openDatabase } from "../../src/server/store/open.ts";
import { socketClient } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru, startMiru } from "../support/miru.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { DRIVE, FIXTURES, PERCEPTION, type Recorded } from "./fixture.ts";

const kept = readdirSync(FIXTURES);

function tablesOf(db: Database) {
  const statements = db.query("SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL ORDER BY name").values();
  return statements.map(([sql]) => sql.replace(/--.*/g, "").replace(/\s+/g, " "));
}

test("this version has a fixture (bun test/ship/make-fixture.ts makes it)", () => {
  expect(kept).toContain(`${version}.tar.gz`);
});

describe.each(kept)("the data folders in %s", (archive) => {
  const home = tempDir({ "agent.yaml": "" });
  const at = (...parts) => join(home, ...parts);
  const text = (...parts) => readFileSync(at(...parts), "utf8");
  const robot = socketClient(at("miru.sock"));
  let recorded: Recorded;
  let server: TestServer;

  beforeAll(async () => {
    await Bun.$`tar --extract --no-same-owner --file ${join(FIXTURES, archive)} --directory ${home}`;
    recorded = JSON.parse(text("recorded.json"));
    server = await startServer({ dataDir: at("server") });
  });

  test("migrate to the tables of a new database, so no released migration was changed", () => {
    using db = new Database(at("server/miru.db"), { readonly: true });
    expect(tablesOf(db)).toEqual(tablesOf(openDatabase(":memory:")));
    expect(db.query("PRAGMA integrity_check").values()).toEqual([["ok"]]);
    expect(db.query("PRAGMA foreign_key_check").values()).toEqual([]);
  });

  test("give the answers that they gave, to the same key and the same password", async () => {
    for (const [path, body] of Object.entries(recorded.server)) {
      expect({ path, ...(await server.api("GET", path)) }).toMatchObject({ path, status: 200, body });
    }
    expect((await server.api("GET", "/audit?limit=100")).body.data).toMatchObject(recorded.audit);
    expect((await server.api("POST", "/session", recorded.user)).status).toBe(200);
  });

  test("render every device as they did", async () => {
    const plan = await server.cli(["plan", at("fleet"), "--json"]);
    expect(JSON.parse(plan.stdout)).toMatchObject({ has_changes: false });
  });

  test("let the agent come back with its files, its events and its local edit, and take a change", async () => {
    const before = [text("root", DRIVE), text("root", PERCEPTION)];
    expect((await miru(["agent", "set-server", server.url, "--data-dir", at("agent")])).code).toBe(0);
    const agent = startMiru(
      ["agent", "--data-dir=agent", "--root=root", "--socket=miru.sock", "--settings=agent.yaml"],
      { cwd: home },
    );
    await until("the agent", () => agent.output.stderr.includes(" is ready as "));
    for (const [path, body] of Object.entries(recorded.agent)) {
      expect({ path, ...(await robot.get(path)) }).toMatchObject({ path, status: 200, body });
    }
    const events = await robot.events("after=0");
    await until("the old events", () => events.frames.length >= recorded.events.length);
    expect(events.frames.slice(0, recorded.events.length)).toMatchObject(recorded.events);
    expect([text("root", DRIVE), text("root", PERCEPTION)]).toEqual(before);

    expect((await server.cli(["device", "revert", recorded.device.name])).code).toBe(0);
    await until("the edit to go", () => text("root", PERCEPTION) !== before[1]);
    writeFileSync(at("fleet/bases/drive.yaml"), `# Upgraded\n${text("fleet/bases/drive.yaml")}`);
    expect((await server.cli(["apply", at("fleet"), "--yes"])).code).toBe(0);
    await until("the change", () => text("root", DRIVE) === `# Upgraded\n${before[0]}`);
    const next = await until("the next event", () => events.frames[recorded.events.length]);
    expect(next).toMatchObject({ id: recorded.events.at(-1).id + 1, event: "deployment.deployed" });
    events.close();
    await agent.stop();
  });

  test("come back from their backup too", async () => {
    expect((await miru(["server", "restore", at("miru.backup"), "--data-dir", at("restored")])).code).toBe(0);
    const restored = await startServer({ dataDir: at("restored") });
    expect([restored.ca, restored.env.MIRU_API_KEY]).toEqual([server.ca, server.env.MIRU_API_KEY]);
    expect((await restored.api("GET", "/export")).body).toMatchObject(recorded.server["/export"]);
  });
});
