import type { Path, Value } from "../../document/value.ts";
import type { Shape } from "../shape.ts";
import { Fields, patternOf } from "./fields.ts";
import { type Account, combinationOf, type Grouping } from "./groups.ts";
import { literal, type Overrides, type Slot, Stage } from "./overrides.ts";
import { ANY, KEEP, type Site, survives, UNSET } from "./sites.ts";
import { fewOf, OWN_NAME } from "./survey.ts";

/** The tag type for what metadata cannot say of one robot. Each of its tags is named after its robot. */
export const EXCEPTION = "exception";

/** What the sites of every config are turned into. */
export interface Design {
  readonly devices: readonly string[];
  readonly metadata: Fields;
  readonly tagMetadata: Map<Grouping, Fields>;
  /** The devices that need an `EXCEPTION` tag. */
  readonly excepted: Set<number>;
  /** A robot whose value stands alone, with the value that its peers have. */
  readonly oddities: { site: Site; device: number; usual: Value | undefined; among: string }[];
}

export interface Policy {
  readonly overrides: Overrides;
  readonly shape: Shape;
}

/** The device's value at the site, where it has one that is not a map. */
export function ownValue(site: Site, device: number): Value | undefined {
  const cell = site.cells[device] as number;
  return cell === KEEP ? (site.open[device] ? site.base : undefined) : site.values[cell];
}

function unsetFor(devices: readonly number[], stage: Stage, path: Path, { overrides }: Policy, design: Design): void {
  const pathOf = (device: number): Path =>
    path.map((key) => key.replaceAll(OWN_NAME, () => design.devices[device] as string));
  for (const same of Map.groupBy(devices, (device) => pathOf(device).join("\0")).values()) {
    const names = same.map((device) => design.devices[device] as string);
    const who = names.length === 1 ? names[0] : `${names.length} devices`;
    const name = stage === Stage.deviceClear ? `integers of ${who}` : `absent on ${who}`;
    overrides.unset({ stage, name, when: new Map([[EXCEPTION, names]]) }, pathOf(same[0] as number));
  }
  for (const device of devices) design.excepted.add(device);
}

/** Gives these devices their own value, in place of what `below` says the layers before leave there. */
function expressOwn(
  site: Site,
  devices: readonly number[],
  below: (device: number) => Value | undefined,
  policy: Policy,
  design: Design,
): void {
  const values: (Value | undefined)[] = site.cells.map(() => undefined);
  for (const device of devices) values[device] = ownValue(site, device);
  const absent = devices.filter((device) => values[device] === undefined);
  // An integer that replaces a float becomes a float, so the float has to go first.
  const turning = devices.filter((device) => {
    const value = values[device];
    return value !== undefined && !survives(value, below(device), policy.shape, site.path);
  });
  unsetFor(turning, Stage.deviceClear, site.path, policy, design);
  unsetFor(absent, Stage.deviceUnset, site.path, policy, design);
  if (absent.length === devices.length) return;
  const field = design.metadata.add(
    site.extras ? [...site.path.slice(0, -1), `${site.path.at(-1) ?? ""} extra`] : site.path,
    values,
  );
  policy.overrides.set({ stage: Stage.device, name: "per-device" }, site.path, `\${device.metadata.${field}}`);
}

function noteOddities(
  site: Site,
  devices: readonly number[],
  usual: (device: number) => Value | undefined,
  among: (device: number) => string,
  design: Design,
): void {
  for (const device of devices) design.oddities.push({ site, device, usual: usual(device), among: among(device) });
}

const membersOf = (site: Site): number[] => [...site.cells.keys()].filter((device) => site.cells[device] !== ANY);

/** The same value everywhere (below a key that holds the device's name), or text around a name or a serial number. */
export function expressShared(site: Site, policy: Policy, design: Design): boolean {
  const members = membersOf(site);
  const values = site.cells.map((_, device) => ownValue(site, device));
  if (site.extras || members.some((device) => values[device] === undefined)) return false;
  if (members.every((device) => site.cells[device] === 0)) {
    policy.overrides.set({ stage: Stage.shared, name: "shared" }, site.path, literal(site.values[0] as Value));
    return true;
  }
  if (typeof site.values[0] !== "string") return false;
  // A pattern fits two robots in three, so a few of them show which fields can be in it.
  const probes = [0, 0.25, 0.5, 0.75, 0.999].map((share) => members[Math.floor(share * members.length)] as number);
  const names = probes.flatMap((device) => {
    const text = values[device];
    return typeof text === "string" ? design.metadata.foundIn(device, text) : [];
  });
  const fields = [...new Set(names)]
    .map((name) => [name, design.metadata.columns.get(name) ?? []] as const)
    .filter(([, words]) => members.every((device) => typeof words[device] === "string"));
  const sources = [
    ["${device.name}", design.devices] as const,
    ...fields.map(([name, words]) => [`\${device.metadata.${name}}`, words] as const),
  ];
  for (const [reference, words] of sources) {
    const pattern = patternOf(values, words, reference);
    if (!pattern) continue;
    policy.overrides.set({ stage: Stage.shared, name: "identity" }, site.path, pattern.text);
    const usual = (device: number): string => pattern.text.replaceAll(reference, () => words[device] as string);
    expressOwn(site, pattern.misfits, usual, policy, design);
    noteOddities(site, pattern.misfits, usual, () => `the pattern ${pattern.text}`, design);
    return true;
  }
  return false;
}

function slotOf(by: readonly Grouping[], combination: string, stage: Stage): Slot {
  const tags = combination.split(",").map((index, i) => by[i]?.tags[Number(index)] as string);
  const name = by.map(({ name: type }, i) => `${type} ${tags[i]}`).join(", ");
  return {
    stage,
    name: stage === Stage.groupClear ? `integers of ${name}` : name,
    when: new Map(by.map(({ name: type }, i) => [type, [tags[i] as string]])),
  };
}

/** Each tag's value, where one reference can serve them all. */
function valuesByTag(site: Site, { by, cells }: Account, shape: Shape): Value[] | undefined {
  const [grouping] = by as [Grouping];
  const members = membersOf(site);
  if (by.length > 1 || members.some((device) => !site.open[device] || grouping.members[device] === -1))
    return undefined;
  const values = grouping.tags.map((_, tag) => {
    const cell = cells.get(String(tag));
    return cell === undefined ? site.base : site.values[cell];
  });
  return values.every((value): value is Value => value !== undefined && survives(value, site.base, shape, site.path))
    ? values
    : undefined;
}

export function expressByTags(site: Site, account: Account, policy: Policy, design: Design): void {
  const { by, cells, exceptions } = account;
  const { overrides, shape } = policy;
  const byTag = valuesByTag(site, account, shape);
  if (byTag) {
    const [grouping] = by as [Grouping];
    const field = design.tagMetadata.getOrInsertComputed(grouping, () => new Fields()).add(site.path, byTag);
    overrides.set({ stage: Stage.group, name: grouping.name }, site.path, `\${tags.${grouping.name}.${field}}`);
  }
  for (const [combination, cell] of byTag ? [] : cells) {
    const value = site.values[cell];
    if (value === undefined || !survives(value, site.base, shape, site.path)) {
      overrides.unset(slotOf(by, combination, cell === UNSET ? Stage.group : Stage.groupClear), site.path);
    }
    if (value !== undefined) overrides.set(slotOf(by, combination, Stage.group), site.path, literal(value));
  }
  const usual = (device: number): Value | undefined => {
    const cell = cells.get(combinationOf(by, device));
    return cell === undefined ? site.base : site.values[cell];
  };
  expressOwn(site, exceptions, usual, policy, design);
  noteOddities(
    site,
    exceptions,
    usual,
    (device) => `the others of ${slotOf(by, combinationOf(by, device), Stage.group).name}`,
    design,
  );
}

export function expressPerDevice(site: Site, policy: Policy, design: Design): void {
  const members = membersOf(site);
  const differing = members.filter((device) => site.cells[device] !== KEEP);
  // Where nearly every robot has a value of its own, the one whose value the base holds should say so too.
  const { base } = site;
  const everyone =
    differing.length * 2 > members.length && base !== undefined && survives(base, base, policy.shape, site.path);
  const devices = everyone ? members.filter((device) => site.cells[device] !== KEEP || site.open[device]) : differing;
  expressOwn(site, devices, () => base, policy, design);
  if (!site.extras && differing.length <= Math.max(fewOf(members.length), members.length > 3 ? 1 : 0)) {
    noteOddities(
      site,
      differing,
      () => base,
      () => `the other ${members.length - differing.length}`,
      design,
    );
  }
}
