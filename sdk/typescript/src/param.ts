import { MiruError } from "./error.ts";
import { didYouMean } from "./nearest.ts";
import { below, type Plain, toPlain, typeOf, type Value, type ValueType } from "./value.ts";

/** A function that checks plain data and gives it a type, or a schema with such a method, as zod's have. */
export type Parser<T> = ((value: unknown) => T) | { parse(value: unknown): T };

const withArticle = (type: ValueType): string =>
  type === "null" ? type : `${type === "integer" ? "an" : "a"} ${type}`;

/** One value of a config. */
export class Param {
  readonly configType: string;
  /** A JSON Pointer. */
  readonly path: string;
  /** @internal */
  readonly raw: Value;

  /** @internal */
  constructor(configType: string, path: string, value: Value) {
    this.configType = configType;
    this.path = path;
    this.raw = value;
  }

  get type(): ValueType {
    return typeOf(this.raw);
  }

  /** A copy, as plain data. */
  get value(): Plain {
    return toPlain(this.raw);
  }

  asBool(): boolean {
    return this.#expect("boolean");
  }

  /** Refuses an integer that a `number` would round. */
  asInt(): number {
    const value = Number(this.asBigInt());
    if (Number.isSafeInteger(value)) return value;
    throw this.#error("out_of_range", `expected a safe integer, found ${this.raw}; use asBigInt()`);
  }

  asBigInt(): bigint {
    return this.#expect("integer");
  }

  /** Also takes an integer that a float holds exactly. */
  asFloat(): number {
    if (typeof this.raw !== "bigint") return this.#expect("float");
    if (this.raw <= 2n ** 53n && this.raw >= -(2n ** 53n)) return Number(this.raw);
    throw this.#error("out_of_range", `expected a number that a float holds exactly, found ${this.raw}`);
  }

  asString(): string {
    return this.#expect("string");
  }

  asList(): Param[] {
    return this.#expect<Value[]>("list").map((item, i) => this.#at(String(i), item));
  }

  asMap(): Map<string, Param> {
    return new Map([...this.#expect<Map<string, Value>>("map")].map(([key, item]) => [key, this.#at(key, item)]));
  }

  /** Gives `value` to your parser, and has its type. */
  load<T>(parser: Parser<T>): T {
    try {
      return "parse" in parser ? parser.parse(this.value) : parser(this.value);
    } catch (cause) {
      throw this.#error("wrong_type", cause instanceof Error ? cause.message : String(cause), { cause });
    }
  }

  has(path: string): boolean {
    try {
      this.param(path);
      return true;
    } catch (cause) {
      if (cause instanceof MiruError && cause.code === "path_not_found") return false;
      throw cause;
    }
  }

  /** The value at a JSON Pointer or a dotted path, which may start with the config type. */
  param(path: string): Param {
    if (path === "") return this;
    const readings = this.#readings(path);
    if (path.startsWith("/")) {
      const [, ...keys] = path.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
      if (readings.length === 1 || this.#child(keys[0] as string)) {
        return keys.reduce<Param>((param, key) => param.#child(key) ?? param.#missing(path, key, key), this);
      }
    }
    const found = readings.filter(({ end }) => end > path.length).map(({ param }) => param);
    if (found.length > 1) {
      const pointers = found.map((param) => param.path.slice(this.path.length)).sort();
      const message = `${this.configType}: "${path}" has more than one meaning; write ${pointers.join(" or ")}`;
      throw new MiruError("ambiguous_path", message);
    }
    if (found[0]) return found[0];
    if (path === this.configType && this.path === "") return this;
    const { param, end } = readings.reduce((best, each) => (each.end > best.end ? each : best));
    return param.#missing(path, path.slice(end).split(".")[0] as string, path.slice(end));
  }

  /** Keys may hold dots, so this gives each value that a start of the path leads to, and where the rest is. */
  #readings(path: string): { param: Param; end: number }[] {
    const readings = [{ param: this as Param, end: 0 }];
    if (this.path === "" && path.startsWith(`${this.configType}.`)) {
      readings.push({ param: this, end: this.configType.length + 1 });
    }
    const dotted = `${path}.`;
    for (const { param, end: start } of readings) {
      for (let end = dotted.indexOf(".", start); end >= 0; end = dotted.indexOf(".", end + 1)) {
        const child = param.#child(path.slice(start, end));
        if (child) readings.push({ param: child, end: end + 1 });
      }
    }
    return readings;
  }

  #child(key: string): Param | undefined {
    const { raw } = this;
    const isIndex = Array.isArray(raw) && /^(0|[1-9]\d*)$/.test(key);
    const value = raw instanceof Map ? raw.get(key) : isIndex ? raw[Number(key)] : undefined;
    return value === undefined ? undefined : this.#at(key, value);
  }

  #at(key: string, value: Value): Param {
    return new Param(this.configType, below(this.path, key), value);
  }

  #missing(path: string, key: string, rest: string): never {
    const { raw } = this;
    const kind = Array.isArray(raw) ? `a list of ${raw.length}` : withArticle(this.type);
    const why = raw instanceof Map ? `has no key "${key}"${didYouMean(rest, raw.keys())}` : `is ${kind}`;
    const message = `${this.configType}: no value at "${path}": ${this.path || "the config"} ${why}`;
    throw new MiruError("path_not_found", message);
  }

  #expect<T extends Value>(type: ValueType): T {
    if (this.type === type) return this.raw as T;
    throw this.#error("wrong_type", `expected ${withArticle(type)}, found ${withArticle(this.type)}`);
  }

  #error(code: string, message: string, options?: { cause: unknown }): MiruError {
    return new MiruError(code, `${this.configType}${this.path && ` ${this.path}`}: ${message}`, options);
  }
}
