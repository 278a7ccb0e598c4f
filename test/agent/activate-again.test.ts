import { expect, test } from "bun:test";
import { carts, DRIVE, valueIn } from "../rollouts/carts.ts";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { plantKey, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

test("a running agent whose computer is activated as another device gets that device's files", async () => {
  const server = await startServer();
  await server.cli(["apply", tempDir(carts({ devices: ["a", "heavy"] })), "--yes", "--wait"]);
  const agent = await startAgent(server, "a");
  const device = async (name: string) => (await server.api("GET", `/devices/${name}`)).body;
  await until("the first file", () => valueIn(agent.file(DRIVE), "max_speed") === "1.0");

  const token = (await server.cli(["device", "token", "heavy"])).stdout.trim();
  await plantKey(agent.dataDir);
  const { stdout } = await miru(["agent", "activate", "--data-dir", agent.dataDir, "--token", token]);
  expect(stdout).toContain("The running agent has taken it up");
  await until("the other device to run its target", async () => (await device("heavy")).current_deployment_id !== null);
  expect(valueIn(agent.file(DRIVE), "max_speed")).toBe("0.5");
  await until("the old device to be offline", async () => (await device("a")).status === "offline");
}, 120_000);
