import { expect, test } from "bun:test";
import { carts } from "../rollouts/carts.ts";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

test("--wait with no changes still follows the robots that have yet to take their files", async () => {
  const server = await startServer();
  const folder = tempDir(carts({ devices: ["a"] }));
  const apply = (...flags: string[]) => server.cli(["apply", folder, "--yes", "--wait", ...flags]);
  await apply();
  expect(await apply()).toMatchObject({ code: 0, stdout: expect.stringMatching(/No changes.* a +offline/s) });

  await startAgent(server, "a", { settings: { allowed_folders: ["/elsewhere"] } });
  await until("the robot to be online", async () => (await server.api("GET", "/devices/a")).body.status === "online");
  expect(await apply("--timeout", "1s")).toMatchObject({ code: 1, stderr: expect.stringContaining("gave up waiting") });
}, 120_000);
