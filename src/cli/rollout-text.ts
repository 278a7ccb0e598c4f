import type { List } from "../protocol/envelope.ts";
import type { Rollout, RolloutCounts, RolloutDevice, RolloutDeviceState } from "../protocol/rollout.ts";
import type { Client } from "./client.ts";
import { oneLine, showTime } from "./listing.ts";
import { table } from "./output.ts";

const NOTABLE: readonly RolloutDeviceState[] = ["failed", "invalid", "deploying", "waiting", "offline", "skipped"];
const MOST_LISTED = 20;

export function rolloutPath(key: string | undefined): string {
  return `/rollouts/${encodeURIComponent(key ?? "latest")}`;
}

/** `18 healthy, 2 offline` */
export function describeCounts(counts: RolloutCounts): string {
  const first: readonly RolloutDeviceState[] = ["healthy", "failed"];
  const states = new Set([...first, ...(Object.keys(counts) as RolloutDeviceState[])]);
  const parts = [...states].filter((state) => counts[state] > 0);
  return parts
    .map((state) => `${counts[state]} ${state === "later" ? "left for later" : state.replace("_", " ")}`)
    .join(", ");
}

export function describeStatus({ status, busy, wave, waves, next_wave_at }: Rollout): string {
  if (busy) return status === "staged" ? "staging" : `${status}, taking back`;
  if ((status !== "running" && status !== "paused") || waves.length === 1) return status;
  const soak = status === "running" && next_wave_at ? `, soaking until ${showTime(next_wave_at)}` : "";
  return `${status}, wave ${wave} of ${waves.length}${soak}`;
}

/** One line. */
export function describeRollout(rollout: Rollout): string {
  const { number, revision_number, status, reason } = rollout;
  const said = oneLine(reason ?? "");
  const why = said.startsWith(`${status} by `) ? said.slice(status.length + 1) : said;
  const devices = describeCounts(rollout.counts) || "no devices";
  return `Rollout ${number} of revision ${revision_number} is ${describeStatus(rollout)}${why && ` (${why})`}: ${devices}.`;
}

/** The devices that need a look: some of each kind, failures first. */
export async function notableDevices(client: Client, rollout: Rollout): Promise<RolloutDevice[]> {
  const lists = NOTABLE.filter((state) => rollout.counts[state] > 0).map((state) =>
    client.get<List<RolloutDevice>>(`${rolloutPath(rollout.id)}/devices`, { state, limit: MOST_LISTED }),
  );
  return (await Promise.all(lists)).flatMap(({ data }) => data);
}

export function describeDevices(rollout: Rollout, devices: readonly RolloutDevice[]): string[] {
  const rows = devices.map(({ device_name, state, reason }) => [
    "",
    device_name,
    state.replace("_", " "),
    oneLine(reason ?? ""),
  ]);
  const more = NOTABLE.reduce((sum, state) => sum + rollout.counts[state], 0) - devices.length;
  return [
    ...(rows.length > 0 ? [table(rows)] : []),
    ...(more > 0 ? [`  … and ${more} more: miru rollout status ${rollout.number} --all`] : []),
  ];
}

export function describeNextStep({ status, actions, number, counts }: Rollout): string[] {
  if (status === "paused") return [`Go on with: miru rollout resume ${number}`];
  if (counts.taken_back > 0)
    return ["A robot that ran it and is offline, held or edited goes back later. See which: miru fleet behind"];
  if (status === "running" || !actions.includes("promote")) return [];
  if (status === "staged") return [`Send it with: miru rollout promote ${number}`];
  const unproved = counts.healthy === 0 && counts.offline + counts.waiting + counts.failed > 0;
  return [
    `${unproved ? "No device has proved it healthy yet. " : ""}Take it to the rest with: miru rollout promote ${number}`,
  ];
}
