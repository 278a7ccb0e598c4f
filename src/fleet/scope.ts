import { didYouMean } from "../document/nearest.ts";
import { error, listNames, type Problem } from "../document/problem.ts";
import type { ValueMap } from "../document/value.ts";
import type { Violation } from "../schema/schema.ts";
import { computes } from "./complete.ts";
import type { Scope } from "./fill.ts";
import type { Device, Fleet } from "./model.ts";
import { below, placeOf } from "./origin.ts";
import { offer } from "./target.ts";

/** What is wrong with naming this tag type, and this tag of it, if anything. */
export function unknownTag(tagTypes: Fleet["tagTypes"], type: string, tag?: string): string | undefined {
  const tags = tagTypes.get(type)?.tags;
  if (!tags) return `there is no tag type "${type}"${offer(type, [...tagTypes.keys()]) || ` (add tags/${type}.yaml)`}`;
  if (tag === undefined || tags.has(tag)) return undefined;
  const known = [...tags.keys()];
  return `there is no ${type} tag "${tag}" (the tags are: ${listNames(known, 20) || "none"})${didYouMean(tag, known)}`;
}

export function describeMetadata({ path, message }: Violation): string {
  return `${["metadata", ...path].join(".")}: ${message}`;
}

/** Checks each device's tags and metadata, and completes the metadata. */
export async function openScopes(
  fleet: Fleet,
  devices: readonly Device[],
  trusted: boolean,
): Promise<{ scope: Scope; problems: Problem[] }[]> {
  const schema = fleet.deviceSchema;
  const filled = devices.map((device) => schema.fillDefaults(device.metadata));
  const checked = trusted && !computes(schema) ? undefined : await schema.check(filled);
  return devices.map((device, i) => {
    const { value = filled[i], violations = [] } = checked?.[i] ?? {};
    const at = (...keys: string[]) => placeOf(device.origin && below(device.origin, ...keys));
    const problems = violations.map((each) => error(describeMetadata(each), at("metadata", ...each.path)));
    for (const [type, tag] of device.tags) {
      const message = unknownTag(fleet.tagTypes, type, tag);
      if (message) problems.push(error(message, at("tags", type)));
    }
    return { scope: { fleet, device, metadata: value as ValueMap }, problems };
  });
}
