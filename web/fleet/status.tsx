import type { VNode } from "preact";
import type { DeviceSummary } from "../../src/protocol/overview.ts";
import { Badge, type Tone, toneOf } from "../ui/badge.tsx";
import { count, sentence } from "../ui/words.tsx";

export interface Concern {
  readonly key: string;
  readonly label: string;
  readonly tone: Tone;
  readonly holds: (device: DeviceSummary, defaultRevision: number | null) => boolean;
}

function isOnOlderRevision(device: DeviceSummary, defaultRevision: number | null): boolean {
  return (device.revision_number ?? 0) < (defaultRevision ?? 0);
}

/** A device that no robot has been activated as cannot be behind. */
function isBehind(device: DeviceSummary, defaultRevision: number | null): boolean {
  const undelivered = ["queued", "waiting", "retrying", "hand_made", "ahead"].includes(device.delivery);
  return device.status !== "inactive" && (undelivered || isOnOlderRevision(device, defaultRevision));
}

/** What needs attention, the most pressing first. */
export const CONCERNS: readonly Concern[] = [
  { key: "failed", label: "Failed", tone: "bad", holds: ({ delivery }) => delivery === "failed" },
  { key: "edited", label: "Locally edited", tone: "warn", holds: ({ local_edit_count }) => local_edit_count > 0 },
  { key: "behind", label: "Behind", tone: "info", holds: isBehind },
  { key: "offline", label: "Offline", tone: "plain", holds: ({ status }) => status === "offline" },
];

export function Presence({ status }: { status: string }): VNode {
  return (
    <span class="presence">
      <span class={`dot ${toneOf(status)} ${status}`} />
      {status === "inactive" ? "Not activated" : sentence(status)}
    </span>
  );
}

const DELIVERIES: Readonly<Record<DeviceSummary["delivery"], readonly [string, Tone]>> = {
  none: ["No files", "plain"],
  queued: ["Queued", "plain"],
  waiting: ["Waiting", "warn"],
  retrying: ["Retrying", "warn"],
  failed: ["Failed", "bad"],
  deployed: ["Up to date", "good"],
  hand_made: ["Hand-made", "info"],
  ahead: ["Ahead of the server", "warn"],
};

function wordsOf(device: DeviceSummary, defaultRevision: number | null): readonly [string, Tone] {
  if (device.delivery === "queued" && device.status === "online") return ["Sending", "info"];
  if (device.delivery !== "deployed") return DELIVERIES[device.delivery];
  return isOnOlderRevision(device, defaultRevision) ? ["Older revision", "info"] : DELIVERIES.deployed;
}

export function ConfigBadges({
  device,
  defaultRevision,
}: {
  device: DeviceSummary;
  defaultRevision: number | null;
}): VNode {
  const [words, tone] = wordsOf(device, defaultRevision);
  const edited = device.local_edit_count > 0;
  return (
    <span class="chips" title={device.detail ?? undefined}>
      {!(edited && tone === "good") && <Badge tone={tone}>{words}</Badge>}
      {edited && <Badge tone="warn">Local edit</Badge>}
      {device.pinned && <Badge>Pinned</Badge>}
      {device.patch_count > 0 && <Badge>{count(device.patch_count, "patch", "patches")}</Badge>}
    </span>
  );
}
