import { isList, isMap, kindOf, type Value } from "../../document/value.ts";
import type { FieldType } from "../schema.ts";

/** The narrowest type: to JSON Schema, `1.0` is an integer. */
export function typeOf(value: Value): FieldType {
  const kind = kindOf(value);
  if (kind === "float") return Number.isInteger(value) ? "integer" : "number";
  return kind === "list" ? "array" : kind === "map" ? "object" : kind;
}

export function allows(types: ReadonlySet<FieldType> | undefined, type: FieldType): boolean {
  return !types || types.has(type) || (type === "integer" && types.has("number"));
}

/** The same for two values just where JSON Schema calls them equal: `1` and `1.0` are, and keys have no order. */
export function equalityKey(value: Value): string {
  if (isList(value)) return `[${value.map(equalityKey).join(",")}]`;
  if (isMap(value)) {
    const members = [...value].map(([key, child]) => `${JSON.stringify(key)}:${equalityKey(child)}`);
    return `{${members.sort().join(",")}}`;
  }
  if (typeof value === "string") return JSON.stringify(value);
  return String(typeof value === "number" && Number.isInteger(value) ? BigInt(value) : value);
}

/** A number as people write it, in decimal, so that 0.3 is a multiple of 0.1. */
function decimalOf(number: bigint | number): [digits: bigint, exponent: number] {
  if (typeof number === "bigint") return [number, 0];
  if (Number.isInteger(number) && Math.abs(number) <= 2 ** 64) return [BigInt(number), 0];
  const [mantissa = "", exponent = ""] = number.toExponential().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

export function isMultiple(value: bigint | number, factor: bigint | number): boolean {
  if ([value, factor].some((number) => typeof number === "number" && !Number.isFinite(number))) return false;
  const [[digits, exponent], [factorDigits, factorExponent]] = [decimalOf(value), decimalOf(factor)];
  const scale = 10n ** BigInt(Math.abs(exponent - factorExponent));
  if (factorDigits === 0n) return false;
  return (exponent >= factorExponent ? (digits * scale) % factorDigits : digits % (factorDigits * scale)) === 0n;
}
