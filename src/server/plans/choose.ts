import { InputError } from "../../document/problem.ts";
import type { Fleet } from "../../fleet/model.ts";
import { matches, offer } from "../../fleet/target.ts";
import type { DeviceChoice } from "../../protocol/plan.ts";
import type { Candidate } from "./roster.ts";

/** Devices are chosen by the tags and group that the plan gives them. */
export function chooseDevices(fleet: Fleet, candidates: readonly Candidate[], choice: DeviceChoice): Set<Candidate> {
  const when = new Map(Object.entries(choice.tags ?? {}));
  for (const [type, tags] of when) {
    const known = fleet.tagTypes.get(type)?.tags;
    if (!known) throw new InputError(`there is no tag type "${type}"${offer(type, [...fleet.tagTypes.keys()])}`);
    const unknown = tags.find((tag) => !known.has(tag));
    if (unknown !== undefined)
      throw new InputError(`${type} has no tag "${unknown}"${offer(unknown, [...known.keys()])}`);
  }

  const { groups = [], devices = [] } = choice;
  const within = (path: string | undefined, group: string): boolean => `${path ?? ""}/`.startsWith(`${group}/`);
  const paths = [...new Set(candidates.flatMap(({ group }) => group ?? []))];
  const empty = groups.find((group) => !paths.some((path) => within(path, group)));
  if (empty !== undefined) throw new InputError(`no device is in the group "${empty}"${offer(empty, paths)}`);

  const fits = ({ device, group }: Candidate): boolean =>
    matches(when, device) && (groups.length === 0 || groups.some((each) => within(group, each)));
  const chosen = new Set(when.size + groups.length > 0 ? candidates.filter(fits) : []);

  const byName = new Map(candidates.map((candidate) => [candidate.device.name, candidate]));
  const byId = new Map(candidates.map((candidate) => [candidate.row?.id, candidate]));
  for (const name of devices) {
    const named = byId.get(name) ?? byName.get(name);
    if (!named)
      throw new InputError(`the plan has no device "${name}"${offer(name, [...byName.keys()].slice(0, 2000))}`);
    chosen.add(named);
  }
  if (chosen.size === 0) throw new InputError("no device fits the tags and groups that were chosen");
  return chosen;
}
