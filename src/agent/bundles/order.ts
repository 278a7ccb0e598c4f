import type { BundleEntry } from "../../protocol/agent.ts";
import type { State } from "../store/state.ts";

/** Why a bundle is too old to take, if it is. The same one may come again, and then only leaves a new receipt. */
export function faultOfOrder({ newest }: State, { device_id, target }: BundleEntry): string | undefined {
  if (newest?.device_id !== device_id || newest.id === target.id || target.sequence > newest.sequence) return undefined;
  return (
    `the bundle is older than what this device has had: it holds deployment ${target.id} (number ${target.sequence}), ` +
    `and the device has had ${newest.id} (number ${newest.sequence}). Make a new one with: miru bundle create`
  );
}
