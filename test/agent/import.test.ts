import { beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { prepareAgent, type TestAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { historyOf } from "./crash.ts";
import { publisher } from "./publish.ts";

const NAV = "/srv/miru/nav.txt";
const stick = tempDir();
const ids: Record<string, string> = {};
let server: TestServer;
let robot: TestAgent;
let other: TestAgent;

const bundle = (name: string) => join(stick, `${name}.bundle`);
const receipt = (name: string) => `${bundle(name)}.field.receipt`;

// The robots are activated at the bench, and the server is down whenever one of them runs.
beforeAll(async () => {
  server = await startServer();
  robot = await prepareAgent(server, "field", {
    settings: "config_types: { nav: { health: '! grep harmful $MIRU_FILE' } }",
  });
  other = await prepareAgent(server, "other");
  const { offer } = publisher(server);
  for (const text of ["one", "two", "three", "harmful"]) {
    ids[text] = await offer(robot, { [NAV]: text });
    writeFileSync(bundle(text), (await server.api("POST", "/bundles", { devices: ["field"] })).body.content);
  }
  await server.stop();
});

describe("miru agent import", () => {
  test("deploys with the agent stopped, and leaves a receipt", async () => {
    const { code, stdout } = await robot.cli(["import", bundle("two")]);
    expect([code, stdout]).toEqual([
      0,
      `Deployed ${ids.two}.\nReceipt: ${receipt("two")} (take it to: miru bundle ack)\n`,
    ]);
    expect([robot.file(NAV), existsSync(receipt("two"))]).toEqual(["two", true]);
  });

  test("refuses an older, a changed and a foreign bundle", async () => {
    const text = readFileSync(bundle("three"), "utf8");
    const middle = text.indexOf(".") + 30;
    writeFileSync(
      bundle("changed"),
      text.slice(0, middle) + (text[middle] === "A" ? "B" : "A") + text.slice(middle + 1),
    );
    const refusal = (words: string) => ({ code: 1, stderr: expect.stringContaining(words) });
    expect(await robot.cli(["import", bundle("one")])).toMatchObject(refusal("older than what this device has had"));
    expect(await robot.cli(["import", bundle("changed")])).toMatchObject(refusal("changed or damaged"));
    expect(await other.cli(["import", bundle("three")])).toMatchObject(refusal("holds nothing for other"));
    expect(await robot.cli(["import", bundle("none")])).toMatchObject(refusal("none.bundle: no such file"));
    expect([robot.file(NAV), other.file(NAV), existsSync(receipt("one"))]).toEqual(["two", undefined, false]);
  });

  test("goes through the running agent, waits for a hold, and may be repeated", async () => {
    await robot.restart();
    const run = (name: string) => miru(["agent", "import", bundle(name), "--data-dir", robot.dataDir]);
    await robot.call("PUT", "/holds/driving", { ttl_seconds: 600 });
    expect(await run("three")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('waits for the hold "driving"'),
    });
    expect((await run("two")).stderr).toContain("older than what this device has had");
    await robot.call("DELETE", "/holds/driving");
    expect((await run("three")).code).toBe(0);
    expect(await historyOf(robot)).toEqual([`deployed ${ids.two}`, `deployed ${ids.three}`, `archived ${ids.two}`]);
    await robot.stop();
  });

  test("runs the health check by the settings that the agent last had, and the receipt tells the server", async () => {
    const { code, stdout } = await miru(["agent", "import", bundle("harmful"), "--data-dir", robot.dataDir, "--json"]);
    expect([code, robot.file(NAV)]).toEqual([1, "three"]);
    expect(JSON.parse(stdout)).toMatchObject({ state: "failed", receipt: receipt("harmful") });

    await server.restart();
    const acked = await server.api("POST", "/bundles/receipts", { content: readFileSync(receipt("harmful"), "utf8") });
    expect(acked.body.current_deployment_id).toBe(ids.three);
    expect(await publisher(server).statusOf(ids.harmful as string)).toMatchObject({
      status: "failed",
      error_message: "nav: the health command exited with 1: harmful",
    });
  });
});
