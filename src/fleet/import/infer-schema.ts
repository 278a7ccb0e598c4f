import { TYPE_OF_KIND } from "../../document/type-of-kind.ts";
import { isList, isMap, type Kind, kindOf, type Value, type ValueMap } from "../../document/value.ts";
import type { FieldType } from "../../schema/schema.ts";
import { type Column, OWN_NAME } from "./survey.ts";

const LONGEST_TUPLE = 64;

function typeOf(values: readonly Value[]): Value | undefined {
  const kinds = new Set<Kind>(values.map(kindOf));
  // Under `number` an integer would be written as a float.
  if (kinds.size === 0 || (kinds.has("integer") && kinds.has("float"))) return undefined;
  const types: FieldType[] = [...kinds].map((kind) => TYPE_OF_KIND[kind]).sort();
  return types.length === 1 ? types[0] : types;
}

function withoutBlanks(entries: [string, Value | undefined][]): ValueMap {
  return new Map(entries.filter((entry): entry is [string, Value] => entry[1] !== undefined));
}

function listKeywords(values: readonly Value[]): [string, Value | undefined][] {
  const lists = values.filter(isList);
  const items = lists.flat();
  if (items.length === 0) return [];
  const longest = lists.reduce((most, list) => Math.max(most, list.length), 0);
  if (typeOf(items) !== undefined || longest > LONGEST_TUPLE) return [["items", schemaOfValues(items)]];
  // Only a schema keeps an integer whole among floats, as in a camera matrix.
  const atPosition = (i: number): Value[] => lists.filter((list) => i < list.length).map((list) => list[i] as Value);
  return [["prefixItems", Array.from({ length: longest }, (_, i) => schemaOfValues(atPosition(i)))]];
}

/** The loosest useful schema that accepts all of `values`: their types and keys, with nothing required. */
export function schemaOfValues(values: readonly Value[], listKeys = true): ValueMap {
  const entries = listKeys ? values.filter(isMap).flatMap((map) => [...map]) : [];
  const properties = [...Map.groupBy(entries, ([key]) => key)].map(
    ([key, group]) => [key, schemaOfValues(group.map(([, value]) => value))] as const,
  );
  return withoutBlanks([
    ["type", typeOf(values)],
    ["properties", properties.length > 0 ? new Map(properties) : undefined],
    ...listKeywords(values),
  ]);
}

export function schemaOfColumn({ values, uniform, children, extras }: Column): ValueMap {
  const present = values.filter((value) => value !== undefined);
  if (uniform) return schemaOfValues(present.slice(0, 1));
  const listed = [...children].filter(([key]) => !key.includes(OWN_NAME));
  return withoutBlanks([
    ["type", typeOf(present)],
    ["properties", listed.length > 0 ? new Map(listed.map(([key, child]) => [key, schemaOfColumn(child)])) : undefined],
    ["additionalProperties", extras || listed.length < children.size ? true : undefined],
    ...listKeywords(present),
  ]);
}
