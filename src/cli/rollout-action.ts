import type { AbortRollout, PromoteRollout, Rollout } from "../protocol/rollout.ts";
import type { Client } from "./client.ts";
import { print, printJson } from "./output.ts";
import { describeNextStep, describeRollout, rolloutPath } from "./rollout-text.ts";

/** Acts on the rollout as it was just seen. Stopping one is never refused because it moved on meanwhile. */
export async function actOnRollout(
  client: Client,
  key: string | undefined,
  action: Rollout["actions"][number],
  body: AbortRollout | PromoteRollout,
): Promise<Rollout> {
  const { id, status } = await client.get<Rollout>(rolloutPath(key));
  const expected_status = action === "abort" ? undefined : status;
  return client.send<Rollout>("POST", `${rolloutPath(id)}/${action}`, { ...body, expected_status });
}

export function printRollout(rollout: Rollout, json: boolean | undefined): void {
  if (json) printJson(rollout);
  else print([describeRollout(rollout), ...describeNextStep(rollout)].join("\n"));
}
