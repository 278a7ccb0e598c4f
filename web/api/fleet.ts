import type { DeviceSummary, Overview } from "../../src/protocol/overview.ts";
import { withQuery } from "../app/address.ts";
import { createStore, type Store, useStore } from "../app/store.ts";
import { noteChange, request } from "./request.ts";

export interface Fleet {
  /** By name. A summary is a new object only when its device changed. */
  readonly devices: readonly DeviceSummary[];
  readonly byId: ReadonlyMap<string, DeviceSummary>;
  readonly defaultRevision: number | null;
}

const WAIT_SECONDS = 25;
/** Between answers, so that a change to thousands of devices redraws a few times a second. */
const PAUSE_MS = 400;
const RETRY_MS = 2000;

const fleet = createStore<Fleet | undefined>(undefined);

/** Why the fleet is not being followed at the moment. */
export const fleetError: Store<Error | undefined> = createStore<Error | undefined>(undefined);

export const byName: (a: string, b: string) => number = new Intl.Collator(undefined, { numeric: true }).compare;

export function useFleet(): Fleet | undefined {
  return useStore(fleet);
}

function publish(byId: Map<string, DeviceSummary>, defaultRevision: number | null): Map<string, DeviceSummary> {
  // The map stays in order, which leaves the sort almost nothing to do.
  const devices = [...byId.values()].sort((a, b) => byName(a.name, b.name));
  const sorted = new Map(devices.map((device) => [device.id, device]));
  fleet.set({ devices, byId: sorted, defaultRevision });
  return new Map(sorted);
}

function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Keeps every device's summary up to date for as long as the page is open. */
export async function followFleet(): Promise<never> {
  let after = "";
  let byId = new Map<string, DeviceSummary>();
  let unpublished = true;
  for (;;) {
    // A browser has only six connections to a server, so hidden tabs must not each hold one.
    if (document.hidden && !unpublished) {
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    }
    try {
      const wait_seconds: number = fleetError.get() || unpublished ? 0 : WAIT_SECONDS;
      const answer: Overview = await request<Overview>(withQuery("/fleet/overview", { after, wait_seconds }));
      const changed = answer.cursor !== after || fleetError.get() !== undefined;
      after = answer.cursor;
      fleetError.set(undefined);
      if (answer.restarted) byId = new Map();
      for (const device of answer.devices) byId.set(device.id, device);
      unpublished ||= answer.restarted || answer.devices.length > 0;
      if (answer.has_more) continue;
      const { default_revision_number: number } = answer;
      const isFirst = fleet.get() === undefined;
      if (unpublished || number !== fleet.get()?.defaultRevision) byId = publish(byId, number);
      unpublished = false;
      if (changed && !isFirst) noteChange();
      await pause(PAUSE_MS);
    } catch (cause) {
      fleetError.set(cause as Error);
      await pause(RETRY_MS);
    }
  }
}
