import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { bootId } from "../../src/agent/holds.ts";
import { writeRecord } from "../../src/agent/store/durable.ts";
import type { TestAgent } from "../support/agent.ts";
import { until } from "../support/until.ts";

/** Every file under the root by its path, hidden ones too. */
export function filesUnder(root: string) {
  const entries = existsSync(root) ? readdirSync(root, { recursive: true, withFileTypes: true }) : [];
  const paths = entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [path.slice(root.length), readFileSync(path, "utf8")]));
}

/** What an application would find. */
export const visibleFiles = (root: string) =>
  Object.fromEntries(Object.entries(filesUnder(root)).filter(([path]) => !path.includes("/.miru-")));

/** Under a hold named `test`, so that what recovery left can be seen before the deployment is tried again. */
export async function restartHeld(robot: TestAgent) {
  const leases = [{ name: "test", reason: null, ttl_seconds: 600 }];
  writeRecord(join(robot.dataDir, "holds.json"), { boot: bootId(), leases });
  await robot.restart();
}

/** Every event so far. */
export async function replay(robot: TestAgent) {
  const { event_cursor } = (await robot.get("/configs")).body;
  const stream = await robot.events("after=0");
  await until("the replay", () => stream.frames.length >= event_cursor);
  stream.close();
  return stream.frames;
}

export const historyOf = async (robot: TestAgent) =>
  (await replay(robot)).map(({ data: { data } }) => `${data.status} ${data.deployment_id}`);
