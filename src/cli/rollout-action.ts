import { InputError } from "../document/problem.ts";
import type { AbortRollout, PromoteRollout, Rollout } from "../protocol/rollout.ts";
import type { Client } from "./client.ts";
import { showTime } from "./listing.ts";
import { print, printJson } from "./output.ts";
import { describeNextStep, describeRollout, rolloutPath } from "./rollout-text.ts";

const HOUR_MS = 3_600_000;

/** Acts on the rollout as it was just seen. Stopping one is never refused because it moved on meanwhile. */
export async function actOnRollout(
  client: Client,
  key: string | undefined,
  action: Rollout["actions"][number],
  body: AbortRollout | PromoteRollout,
): Promise<Rollout> {
  const { id, number, status, ended_at } = await client.get<Rollout>(rolloutPath(key));
  // Someone who expects a rollout to be under way must not take the fleet back to last month.
  if (action === "abort" && key === undefined && ended_at && Date.now() - Date.parse(ended_at) > HOUR_MS) {
    throw new InputError(
      `no rollout is under way; the last one ended at ${showTime(ended_at)}. To take it back: miru rollout abort ${number}`,
    );
  }
  const expected_status = action === "abort" ? undefined : status;
  return client.send<Rollout>("POST", `${rolloutPath(id)}/${action}`, { ...body, expected_status });
}

export function printRollout(rollout: Rollout, json: boolean | undefined): void {
  if (json) printJson(rollout);
  else print([describeRollout(rollout), ...describeNextStep(rollout)].join("\n"));
}
