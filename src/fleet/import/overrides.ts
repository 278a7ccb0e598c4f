import { toPointer } from "../../document/pointer.ts";
import { isList, isMap, type Path, type Value, type ValueMap } from "../../document/value.ts";
import { OWN_NAME } from "./survey.ts";

/** Overrides come out in this order, so that each stage can correct the ones before it. */
export enum Stage {
  shared,
  groupClear,
  group,
  deviceClear,
  device,
  deviceUnset,
}

export interface Slot {
  readonly stage: Stage;
  readonly name: string;
  readonly when?: ReadonlyMap<string, readonly string[]>;
}

interface Draft extends Slot {
  readonly values: Parent;
  /** Stands in place of `values`. */
  whole?: Value;
  readonly unset: string[];
}

/** A map on the way to the values that an override sets, as opposed to one of them. */
class Parent extends Map<string, Value> {}

function hasRoomFor(values: Parent, path: Path): boolean {
  let at: Value | undefined = values;
  for (const key of path) {
    if (!(at instanceof Parent)) return false;
    at = at.get(key);
    if (at === undefined) return true;
  }
  return false;
}

export function escapeText(text: string): string {
  return text.replaceAll("${", () => "$${");
}

/** A value as an override holds it, so that nothing in it reads as a reference. */
export function literal(value: Value): Value {
  if (typeof value === "string") return escapeText(value);
  if (isList(value)) return value.map(literal);
  return isMap(value) ? new Map([...value].map(([key, item]) => [escapeText(key), literal(item)])) : value;
}

/** Collects what one policy's overrides set and unset. */
export class Overrides {
  #drafts = new Map<string, Draft[]>();

  #draftFor(slot: Slot, fits: (draft: Draft) => boolean): Draft {
    const drafts = this.#drafts.getOrInsert(JSON.stringify([slot.stage, slot.name, [...(slot.when ?? [])]]), []);
    const draft = drafts.find(fits) ?? { ...slot, values: new Parent(), unset: [] };
    if (!drafts.includes(draft)) drafts.push(draft);
    return draft;
  }

  /** One override cannot hold both a key's value and a key below it, so such a pair makes two. */
  set(slot: Slot, path: Path, value: Value): void {
    const written = path.map((key) => escapeText(key).replaceAll(OWN_NAME, () => "${device.name}"));
    const [key] = written.slice(-1);
    if (key === undefined) {
      this.#draftFor(slot, () => false).whole = value;
      return;
    }
    let parent = this.#draftFor(slot, (draft) => draft.whole === undefined && hasRoomFor(draft.values, written)).values;
    for (const name of written.slice(0, -1)) parent = parent.getOrInsertComputed(name, () => new Parent()) as Parent;
    parent.set(key, value);
  }

  unset(slot: Slot, path: Path): void {
    this.#draftFor(slot, () => true).unset.push(toPointer(path));
  }

  toValues(): ValueMap[] {
    const used = new Map<string, number>();
    const drafts = [...this.#drafts.values()].flat().sort((a, b) => a.stage - b.stage);
    return drafts.map(({ name, when, values, whole, unset }) => {
      const n = (used.get(name) ?? 0) + 1;
      used.set(name, n);
      const override = new Map<string, Value>([["name", n === 1 ? name : `${name} (${n})`]]);
      if (when) override.set("when", when);
      if (whole !== undefined || values.size > 0) override.set("values", whole ?? values);
      return unset.length > 0 ? override.set("unset", unset) : override;
    });
  }
}
