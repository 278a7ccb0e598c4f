import { editDistance } from "../../document/nearest.ts";
import { toPointer } from "../../document/pointer.ts";
import { isList, isMap, kindOf, type Path, type Value } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import { type Design, ownValue } from "./express.ts";
import type { Pile } from "./pile.ts";
import type { Site } from "./sites.ts";
import { type Column, OWN_NAME } from "./survey.ts";

/** Something in one robot's file that may be a mistake. It is imported as it is. */
export interface Suspect {
  readonly kind: "outlier" | "misspelled_key" | "number_kind" | "missing_key" | "extra_key";
  readonly device: string;
  readonly config_type: string;
  readonly path: string;
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

interface Finding extends Pick<Suspect, "kind" | "message"> {
  readonly stack: number;
  readonly device: number;
  readonly path: Path;
  /** The paths whose other findings this one explains. */
  readonly covers: readonly Path[];
}

function shown(value: Value): string {
  const text = printValue(value);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

const holdersOf = ({ values }: Column): number[] => [...values.keys()].filter((device) => values[device] !== undefined);

const NEIGHBOURS = 20;

/** In a wide map, a key is compared only with those that sort next to it, from the front or from the back. */
function neighboursIn<T extends { key: string }>(all: readonly T[]): (one: T) => readonly T[] {
  if (all.length <= NEIGHBOURS * 4) return () => all;
  const backwards = (key: string): string => [...key].reverse().join("");
  const orders = [(key: string) => key, backwards].map((spell) => {
    const sorted = all
      .map((each) => ({ each, text: spell(each.key.toLowerCase()) }))
      .sort((a, b) => (a.text < b.text ? -1 : 1));
    return { items: sorted.map(({ each }) => each), places: new Map(sorted.map(({ each }, i) => [each, i])) };
  });
  return (one) =>
    orders.flatMap(({ items, places }) => {
      const at = places.get(one) as number;
      return items.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1);
    });
}

function* misspellings(stack: number, column: Column): Generator<Finding> {
  const keys = [...column.children].map(([key, child]) => ({ key, child, holders: holdersOf(child) }));
  const total = column.values.filter(isMap).length;
  const neighbours = neighboursIn(keys);
  for (const rare of keys.filter((each) => each.holders.length * 3 <= total)) {
    const { key, child, holders } = rare;
    const near = (other: string): boolean =>
      other.replace(/\d/g, "") !== key.replace(/\d/g, "") &&
      Math.abs(other.length - key.length) <= 2 &&
      editDistance(key.toLowerCase(), other.toLowerCase()) <= Math.min(2, Math.floor(Math.min(other.length, 200) / 4));
    const meant = neighbours(rare).find((other) => other.holders.length >= holders.length * 2 && near(other.key));
    for (const device of meant ? holders : []) {
      const message = `"${key}" is spelled almost like "${meant?.key}", which ${meant?.holders.length} robots have`;
      const replaced = meant && meant.child.values[device] === undefined ? [meant.child.path] : [];
      yield { kind: "misspelled_key", stack, device, path: child.path, covers: [child.path, ...replaced], message };
    }
  }
  for (const { child } of keys) yield* misspellings(stack, child);
}

/** The kinds of a value's numbers, in order: `[1, 0.5]` gives "if". */
function numberKinds(value: Value | undefined): string {
  if (isList(value)) return value.map(numberKinds).join("");
  return typeof value === "bigint" ? "i" : typeof value === "number" ? "f" : "";
}

function* mixedNumbers(site: Site): Generator<Finding> {
  const numeric = [...site.cells.keys()].filter((device) => numberKinds(ownValue(site, device)));
  const [usual, ...others] = [...Map.groupBy(numeric, (device) => numberKinds(ownValue(site, device)))].sort(
    (a, b) => b[1].length - a[1].length,
  );
  for (const [kinds, devices] of others) {
    const at = [...kinds].findIndex((kind, i) => kind !== (usual?.[0][i] ?? kind));
    // A float among integers is usually just a value with a fraction.
    if (at < 0 || !usual || (kinds[at] === "f" && devices.length * 4 > usual[1].length)) continue;
    for (const device of devices) {
      const [own, theirs] = kinds[at] === "i" ? ["an integer", "a float"] : ["a float", "an integer"];
      const message = `${shown(ownValue(site, device) as Value)} has ${own} where ${usual[1].length} robots have ${theirs}`;
      yield { kind: "number_kind", stack: site.stack, device, path: site.path, covers: [site.path], message };
    }
  }
}

function outlier({ site, device, usual, among }: Design["oddities"][number]): Finding {
  const own = ownValue(site, device);
  const place = { stack: site.stack, device, path: site.path, covers: [site.path] };
  if (own === undefined) return { ...place, kind: "missing_key", message: `the key is missing, unlike in ${among}` };
  if (usual === undefined) return { ...place, kind: "extra_key", message: `is ${shown(own)}, and missing in ${among}` };
  const kind = kindOf(own) === kindOf(usual) ? "" : ` (${kindOf(own)}, not ${kindOf(usual)})`;
  return { ...place, kind: "outlier", message: `is ${shown(own)}${kind}, against ${shown(usual)} in ${among}` };
}

export function findSuspects(
  pile: Pile,
  roots: ReadonlyMap<number, Column>,
  sites: readonly Site[],
  design: Design,
): Suspect[] {
  const findings = [
    ...[...roots].flatMap(([stack, root]) => [...misspellings(stack, root)]),
    ...sites.flatMap((site) => [...mixedNumbers(site)]),
    ...design.oddities.map(outlier),
  ];
  const covered = new Set<string>();
  return findings.flatMap(({ stack, device, path, covers, kind, message }): Suspect[] => {
    const keyOf = (at: Path): string => `${stack} ${device} ${toPointer(at)}`;
    if (path.some((_, n) => covered.has(keyOf(path.slice(0, n + 1))))) return [];
    for (const at of covers) covered.add(keyOf(at));
    const name = pile.devices[device] as string;
    const { configType = "", copies = [] } = pile.stacks[stack] ?? {};
    const { file = "", document } = copies[device] ?? {};
    const own = path.map((key) => key.replaceAll(OWN_NAME, () => name));
    return [
      {
        kind,
        device: name,
        config_type: configType,
        path: toPointer(own),
        file,
        line: document?.lineOf(own) ?? 1,
        message,
      },
    ];
  });
}
