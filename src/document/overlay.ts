import type { Value, ValueMap } from "./value.ts";

/**
 * A map that is another with a few values replaced: the same keys in the same order. Making one copies nothing, and
 * whoever knows `base` already need only look at `changes`. To all else it is a map like any other.
 */
export class Overlay implements ValueMap {
  readonly changes = new Map<string, Value>();
  #whole: ValueMap | undefined;

  constructor(readonly base: ValueMap) {}

  /** For its maker alone, and only with a key of `base`. */
  replace(key: string, value: Value): this {
    this.changes.set(key, value);
    this.#whole = undefined;
    return this;
  }

  /** An ordinary map with the same entries. */
  copy(): Map<string, Value> {
    const map = new Map(this.base);
    for (const [key, value] of this.changes) map.set(key, value);
    return map;
  }

  get #all(): ValueMap {
    this.#whole ??= this.copy();
    return this.#whole;
  }

  get size(): number {
    return this.base.size;
  }

  has(key: string): boolean {
    return this.base.has(key);
  }

  get(key: string): Value | undefined {
    const changed = this.changes.get(key);
    return changed === undefined ? this.base.get(key) : changed;
  }

  keys(): MapIterator<string> {
    return this.base.keys();
  }

  values(): MapIterator<Value> {
    return this.#all.values();
  }

  entries(): MapIterator<[string, Value]> {
    return this.#all.entries();
  }

  [Symbol.iterator](): MapIterator<[string, Value]> {
    return this.#all.entries();
  }

  forEach(visit: (value: Value, key: string, map: ValueMap) => void): void {
    for (const [key, value] of this.#all) visit(value, key, this);
  }
}
