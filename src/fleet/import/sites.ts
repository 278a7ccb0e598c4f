import { isList, isMap, type Path, sameValue, type Value, valueAt } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import { patchLayer } from "../layer.ts";
import { Merge } from "../merge.ts";
import { type Shape, shapeAt } from "../shape.ts";
import { commonest } from "./pile.ts";
import { type Column, OWN_NAME, survey } from "./survey.ts";

/** What a device has at a site, where that is not a value of its own. */
export const KEEP = -1;
export const UNSET = -2;
/** The device has no such file, so whatever an override says is right for it. */
export const ANY = -3;

/** One path at which some robots differ from the base. */
export interface Site {
  readonly stack: number;
  readonly path: Path;
  /** `KEEP`, `UNSET`, `ANY` or an index into `values`, by device. The base's value counts as `KEEP`. */
  readonly cells: readonly number[];
  readonly values: readonly Value[];
  readonly base: Value | undefined;
  /** By device: whether it has a map here with this key missing or holding no map, so a later layer can correct it. */
  readonly open: readonly boolean[];
  /** Whether `values` are maps of extra keys to merge in. */
  readonly extras?: boolean;
}

const isLeaf = (value: Value | undefined): value is Value => value !== undefined && (!isMap(value) || value.size === 0);

/** Numbers the distinct values, in order of appearance. */
export function classify(values: readonly (Value | undefined)[]): { classes: number[]; distinct: Value[] } {
  const distinct: Value[] = [];
  const known = new Map<string, number>();
  const classes = values.map((value) =>
    value === undefined ? KEEP : known.getOrInsertComputed(printValue(value), () => distinct.push(value) - 1),
  );
  return { classes, distinct };
}

interface Walk {
  readonly stack: number;
  readonly names: readonly string[];
  /** By device: whether it shares the base. */
  readonly members: readonly boolean[];
  readonly sites: Site[];
}

function baseOf({ values, path }: Column, holders: readonly boolean[]): Value | undefined {
  const present = values.filter((value) => value !== undefined);
  if (path.at(-1)?.includes(OWN_NAME) || present.length * 2 < holders.filter(Boolean).length) return undefined;
  const leaves = present.filter((value) => !isMap(value));
  return leaves.length * 2 > present.length ? commonest(leaves, printValue) : new Map();
}

/** Opens a map that is the same wherever it is, for when its leaves are needed one by one. */
function opened(column: Column, names: readonly string[]): ReadonlyMap<string, Column> {
  const first = column.values.find(isMap);
  if (!column.uniform || !first) return column.children;
  const child = (key: string): Column =>
    survey(
      column.values.map((value) => valueAt(value, [key])),
      names,
      [...column.path, key],
    );
  return new Map([...first.keys()].map((key) => [key, child(key)]));
}

/** Gives the base's value at this column, and adds the sites at and below it. */
function walk(column: Column, holders: readonly boolean[], inBase: boolean, into: Walk): Value | undefined {
  const { path, values, uniform } = column;
  const { stack, members, names, sites } = into;
  const everywhere = uniform && holders.every((holds, device) => !holds || values[device] !== undefined);
  if (everywhere && inBase && !path.at(-1)?.includes(OWN_NAME)) return values[holders.indexOf(true)];
  const voted = inBase ? baseOf(column, holders) : undefined;
  const shared = uniform && voted !== undefined ? values.find((value) => value !== undefined) : voted;
  const differs = (value: Value | undefined): value is Value =>
    isLeaf(value) && (isMap(value) ? !isMap(shared) : !sameValue(value, shared));
  const { classes, distinct } = classify(values.map((value) => (differs(value) ? value : undefined)));
  const cells = classes.map((cell, device) => {
    if (!members[device]) return ANY;
    return holders[device] && values[device] === undefined && shared !== undefined ? UNSET : cell;
  });
  if (cells.some((cell) => cell !== KEEP && cell !== ANY)) {
    const open = values.map((value, device) => holders[device] === true && !isMap(value));
    sites.push({ stack, path, cells, values: distinct, base: shared, open });
  }
  if (uniform && shared !== undefined) return shared;

  if (column.extras) {
    const extras = classify(column.extras);
    const own = extras.classes.map((cell, device) => (members[device] ? cell : ANY));
    sites.push({ stack, path, cells: own, values: extras.distinct, base: undefined, open: [], extras: true });
  }
  const maps = values.map(isMap);
  const base = new Map<string, Value>();
  for (const [key, child] of opened(column, names)) {
    const value = walk(child, maps, isMap(shared), into);
    if (value !== undefined) base.set(key, value);
  }
  return isMap(shared) ? base : shared;
}

/** The values that most devices share, and every place where one departs from them. */
export function findSites(stack: number, root: Column, names: readonly string[]): { base: Value; sites: Site[] } {
  const members = root.values.map((value) => value !== undefined);
  const sites: Site[] = [];
  return { base: walk(root, members, true, { stack, names, members, sites }) ?? new Map(), sites };
}

function holdsInteger(value: Value): boolean {
  return typeof value === "bigint" || ((isList(value) || isMap(value)) && [...value.values()].some(holdsInteger));
}

/** Whether an override that sets `value` in place of `replaced` leaves its integers integers. */
export function survives(value: Value, replaced: Value | undefined, root: Shape, path: Path): boolean {
  if (!holdsInteger(value)) return true;
  const merge = new Merge(replaced as Value, shapeAt(root, path), () => {});
  merge.add(patchLayer({ configType: "", slot: "", path: [], value, author: "", reason: "", createdAt: "" }));
  return sameValue(merge.value, value);
}
