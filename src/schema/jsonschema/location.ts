import type { Place } from "../../document/problem.ts";
import { childOf, type Path, type Value } from "../../document/value.ts";
import type { SchemaFile } from "../schema-file.ts";
import type { Dialect } from "./dialect.ts";

/** A file, or a part of one that has its own `$id`. References and anchors are relative to it. */
export interface Resource {
  readonly uri: string;
  readonly root: Location;
  readonly dialect: Dialect;
  readonly anchors: Map<string, Location>;
  /** `$recursiveAnchor` is here under the empty name. */
  readonly dynamicAnchors: Map<string, Location>;
}

export type ReferenceKeyword = "$ref" | "$dynamicRef" | "$recursiveRef" | "$schema";

export interface Link {
  readonly resource: Resource;
  readonly fragment: string;
  readonly target: Location;
}

/** A place in a schema's file. There is one object for each place, so identity compares them. */
export interface Location {
  readonly file: SchemaFile;
  readonly parent: Location | undefined;
  readonly key: string;
  readonly value: Value;
  children?: Map<string, Location>;
  /** Set where the value is known to be a schema. */
  resource?: Resource;
  /** Where each reference leads, or why it leads nowhere. */
  links?: Map<ReferenceKeyword, Link | string>;
}

export function step(parent: Location, key: string): Location | undefined {
  const known = parent.children?.get(key);
  if (known) return known;
  const value = childOf(parent.value, key);
  if (value === undefined) return undefined;
  const child = { file: parent.file, parent, key, value };
  parent.children = (parent.children ?? new Map()).set(key, child);
  return child;
}

export function pathOf({ parent, key }: Location): Path {
  return parent ? [...pathOf(parent), key] : [];
}

export function placeOf(location: Location, ...keys: Path): Pick<Place, "file" | "line"> {
  return { file: location.file.name, line: location.file.lineOf([...pathOf(location), ...keys]) };
}
