import { Overlay } from "../document/overlay.ts";
import { startsWith, toPointer } from "../document/pointer.ts";
import type { Problem } from "../document/problem.ts";
import { BARE_WORDS } from "../document/read-scalar.ts";
import {
  childOf,
  isList,
  isMap,
  kindOf,
  type Path,
  removeAt,
  type Value,
  type ValueMap,
  valueAt,
} from "../document/value.ts";
import { changedItem } from "./changed-item.ts";
import { blame, isBare, type Layer, traceLayer } from "./layer.ts";
import { describeValue } from "./origin.ts";
import { afterRemoving, afterSetting } from "./removed.ts";
import { chosenShape, type Shape, shapeAt } from "./shape.ts";

/** A smaller map is as quickly copied. */
const SMALLEST_OVERLAID = 6;

/** Lays layers over a value, lowest first, by rules 1 and 5 and the rules for numbers and bare words. */
export class Merge {
  /** Maps that this merge made, which later layers may change in place. */
  #own = new Set<ValueMap>();
  #path: string[] = [];
  #layer!: Layer;
  /** The paths that get no default. */
  removed: Path[] = [];

  constructor(
    public value: Value,
    private readonly root: Shape,
    private readonly report: (problem: Problem, layer: Layer) => void,
  ) {}

  add(layer: Layer): void {
    this.#layer = layer;
    if (layer.value !== undefined) this.value = this.#descend(this.value, this.root, layer.value);
    this.removed = afterSetting(this.removed, layer);
    for (const path of layer.unset) {
      this.removed = afterRemoving(this.removed, this.value, path);
      this.#remove(path);
    }
  }

  #remove(path: Path): void {
    const parent = path.slice(0, -1);
    const holder = valueAt(this.value, parent);
    if (holder instanceof Map && this.#own.has(holder)) return void holder.delete(path.at(-1));
    this.value = removeAt(this.value, path);
    const copy = valueAt(this.value, parent);
    if (copy !== holder && isMap(copy)) this.#own.add(copy);
  }

  /** The value so far, which no later layer will change. */
  snapshot(): Value {
    this.#own.clear();
    return this.value;
  }

  #tell(severity: Problem["severity"], message: string): void {
    const path = [...this.#path];
    const { by, place } = blame(this.#layer, path);
    this.report({ severity, message: `${message} (set by ${by})`, path: toPointer(path), ...place }, this.#layer);
  }

  /** `holder` with `value` at `key`: changed in place where this merge made it, else made anew. */
  #put(holder: Value | undefined, key: string, value: Value): ValueMap {
    const own = isMap(holder) && this.#own.has(holder);
    if (own && holder instanceof Map) return holder.set(key, value);
    if (own && holder instanceof Overlay && holder.has(key)) return holder.replace(key, value);
    let made: ValueMap;
    if (holder instanceof Overlay) made = holder.copy().set(key, value);
    else if (!isMap(holder)) made = new Map<string, Value>().set(key, value);
    else if (holder.size >= SMALLEST_OVERLAID && holder.has(key)) made = new Overlay(holder).replace(key, value);
    else made = new Map(holder).set(key, value);
    this.#own.add(made);
    return made;
  }

  /** Follows a patch entry's path, which unlike an override may lead into a list. */
  #descend(current: Value | undefined, shape: Shape, value: Value): Value {
    const key = this.#layer.at[this.#path.length];
    if (key === undefined) return this.#merge(current, shape, value);
    const holder = current === undefined && isList(shape.default) ? shape.default : current;
    const child = childOf(holder, key);
    this.#path.push(key);
    let result = holder as Value;
    if (isList(holder) && child !== undefined) {
      const last = this.#path.length === this.#layer.at.length && !isMap(value);
      const item = last ? this.#settle(child, shape.child(key), value, holder.some(isFloat)) : undefined;
      result = holder.with(Number(key), last ? (item as Value) : this.#descend(child, shape.child(key), value));
    } else if (holder === undefined || holder === null || isMap(holder)) {
      this.#checkKey(shape, key);
      result = this.#put(holder, key, this.#descend(child, shape.child(key), value));
    } else this.#tell("error", `${describeValue(holder)} has no ${isList(holder) ? "item" : "key"} "${key}"`);
    this.#path.pop();
    return result;
  }

  #checkKey(shape: Shape, key: string): void {
    const objection = shape.objection(key);
    // Keys that a policy spells out were checked when it was loaded.
    if (!objection || traceLayer(this.#layer, this.#path)?.literal) return;
    const { severity, message } = objection();
    this.#tell(severity, message);
  }

  #merge(current: Value | undefined, shape: Shape, incoming: Value): Value {
    const replaced = current === undefined ? shape.default : current;
    if (!isMap(incoming)) return this.#settle(replaced, shape, incoming, false);
    this.#checkKind(replaced, shape, incoming);
    let map = isMap(current) ? current : new Map<string, Value>();
    for (const [key, item] of incoming) {
      this.#path.push(key);
      this.#checkKey(shape, key);
      map = this.#put(map, key, this.#merge(map.get(key), shape.child(key), item));
      this.#path.pop();
    }
    return map;
  }

  /** `incoming` as it is written in place of `replaced`, with which it does not merge. */
  #settle(replaced: Value | undefined, shape: Shape, incoming: Value, amongFloats: boolean): Value {
    const settled = this.#convert(replaced, shape, incoming, amongFloats);
    this.#checkKind(replaced, shape, settled);
    const item = isList(replaced) && isList(settled) && changedItem(replaced, settled);
    if (item) {
      const depth = this.#path.push(...item.path) - item.path.length;
      this.#checkKind(item.before, shapeAt(shape, item.path), item.after);
      this.#path.length = depth;
    }
    return settled;
  }

  /** In a branch of a choice, the types are those of the branch that the value so far and this layer take. */
  #chosen(shape: Shape): Shape {
    if (!shape.isConditional) return shape;
    const { at, value } = this.#layer;
    return chosenShape(this.root, this.#path, (path) => {
      if (!startsWith(path, at)) return valueAt(this.value, path);
      let own = value;
      for (const [n, key] of path.slice(at.length).entries()) {
        if (isList(own)) return valueAt(own, path.slice(at.length + n));
        own = childOf(own, key);
      }
      return own === undefined ? valueAt(this.value, path) : own;
    });
  }

  #convert(replaced: Value | undefined, declared: Shape, incoming: Value, amongFloats: boolean): Value {
    const isSettled = typeof incoming === "object" || (typeof incoming === "string" && incoming.length > 3);
    const shape = isSettled ? declared : this.#chosen(declared);
    switch (typeof incoming) {
      case "number":
        return shape.wantsInteger && Number.isInteger(incoming) ? this.#toInteger(incoming) : incoming;
      case "bigint": {
        const isVacant = replaced === undefined || replaced === null;
        const float = amongFloats || isFloat(replaced) || (isVacant && shape.wantsFloat);
        return float && !shape.wantsInteger ? this.#toFloat(incoming) : incoming;
      }
      case "string":
        return incoming.length <= 3 ? this.#readWord(replaced, shape, incoming) : incoming;
    }
    if (isList(incoming)) {
      const old = isList(replaced) ? replaced : [];
      const floats = old.some(isFloat) || incoming.some(isFloat);
      return incoming.map((item, i) => {
        this.#path.push(String(i));
        const converted = this.#convert(old[Math.min(i, old.length - 1)], shape.child(String(i)), item, floats);
        this.#path.pop();
        return converted;
      });
    }
    if (!isMap(incoming)) return incoming;
    const map = new Map<string, Value>();
    for (const [key, item] of incoming) {
      this.#path.push(key);
      if (shape.objection(key)?.().severity === "error") this.#checkKey(shape, key);
      map.set(key, this.#convert(childOf(replaced, key), shape.child(key), item, false));
      this.#path.pop();
    }
    return map;
  }

  #toInteger(float: number): Value {
    if (!Number.isSafeInteger(float) && Number(float.toPrecision(15)) !== float) {
      this.#tell("error", "an integer belongs here, and a float this large has lost digits; write it with no point");
    }
    return BigInt(float);
  }

  #toFloat(integer: bigint): Value {
    const float = Number(integer);
    if (!Number.isFinite(float) || BigInt(float) !== integer) {
      this.#tell("error", `a float belongs here, and none holds ${integer} exactly; write the float that you mean`);
    }
    return float;
  }

  #readWord(replaced: Value | undefined, shape: Shape, word: string): Value {
    const meaning = BARE_WORDS.get(word);
    if (meaning === undefined || !isBare(this.#layer, [...this.#path])) return word;
    if (shape.wantsBoolean || (typeof replaced === "boolean" && shape.types?.has("boolean") !== false)) return meaning;
    if (!shape.types && typeof replaced === "string" && BARE_WORDS.has(replaced) && replaced !== word) {
      this.#tell("warning", `${word} is written as the text "${word}"; write ${meaning} if you mean a boolean`);
    }
    return word;
  }

  #checkKind(replaced: Value | undefined, shape: Shape, settled: Value): void {
    if (replaced === undefined || replaced === null) return;
    const [before, after] = [kindOf(replaced), kindOf(settled)];
    if (before === after || (after === "integer" && this.#chosen(shape).wantsInteger)) return;
    if (after === "null" && shape.types?.has("null")) return;
    this.#tell(
      "warning",
      `changes kind from ${before} to ${after}: ${describeValue(replaced)} becomes ${describeValue(settled)}`,
    );
  }
}

function isFloat(value: Value | undefined): boolean {
  return typeof value === "number";
}

/** Whether the layer sets or removes `path`, something above it or something below it. */
export function touches(layer: Layer, path: Path): boolean {
  const overlaps = (other: Path): boolean => other.every((key, i) => i >= path.length || key === path[i]);
  if (layer.unset.some(overlaps)) return true;
  if (layer.value === undefined || !overlaps(layer.at)) return false;
  let value: Value | undefined = layer.value;
  for (const key of path.slice(layer.at.length)) {
    if (!isMap(value)) break;
    value = value.get(key);
  }
  return value !== undefined;
}
