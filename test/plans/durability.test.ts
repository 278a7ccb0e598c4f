import { Database } from "bun:sqlite";
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { CARTS, upload } from "./in-process.ts";

const DEVICES = 3000;
const entries = Array.from(
  { length: DEVICES },
  (_, i) => `  cart-${i}: { group: hall, metadata: { serial: S${i} } }\n`,
);
const files = upload({ ...CARTS, "devices.yaml": `devices:\n${entries.join("")}` });
const TABLES = ["devices", "applied_devices", "rollout_members", "revisions", "releases", "config_schemas", "groups"];
const WHOLE = [DEVICES, DEVICES, DEVICES, 1, 1, 1, 1];

let server: TestServer;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const openStore = () => new Database(join(server.dataDir, "miru.db"));

function countRows(tables = TABLES) {
  using db = openStore();
  db.run("PRAGMA busy_timeout = 60000");
  return tables.map((table) => db.query(`SELECT count(*) FROM ${table}`).values()[0]?.[0]);
}

/** Whether the server is inside a write transaction: nobody else can then begin one. */
function isWriting(db: Database) {
  try {
    db.run("BEGIN IMMEDIATE; ROLLBACK");
    return false;
  } catch (cause) {
    if (!(cause as { code: string }).code.startsWith("SQLITE_BUSY")) throw cause;
    return true;
  }
}

test("an apply that is killed as it writes is wholly there or wholly absent, and one that was acknowledged is there", async () => {
  const plan = async () => (await server.api("POST", "/plans", { files })).body.id;
  const id = await plan();
  let answered = false;
  const answer = server
    .api("POST", `/plans/${id}/apply`, {})
    .catch(() => undefined)
    .finally(() => {
      answered = true;
    });
  {
    using db = openStore();
    // Twice, some way apart, so that the transaction has written rows by then.
    for (let seen = 0; seen < 2 && !answered; await Bun.sleep(15)) if (isWriting(db)) seen++;
    await server.stop("SIGKILL");
  }
  const acknowledged = (await answer)?.status === 200;
  expect(acknowledged ? [WHOLE] : [WHOLE, WHOLE.map(() => 0)]).toContainEqual(countRows() as number[]);

  const rolloutEnds = () =>
    until("the rollout to end", async () => (await server.api("GET", "/rollouts/latest")).body.ended_at);
  await server.restart();
  if (countRows()[0] === DEVICES) await rolloutEnds();
  const again = await plan();
  const applied = await server.api("POST", `/plans/${again}/apply`, {});
  await server.stop("SIGKILL");
  expect(applied.body.revision_number).toBe(1);
  expect(countRows()).toEqual(WHOLE);

  await server.restart();
  await rolloutEnds();
  expect(countRows(["deployments"])).toEqual([DEVICES]);
  if (applied.body.changed) expect(await server.api("POST", `/plans/${again}/apply`, {})).toEqual(applied);
});
