import { posix } from "node:path";
import { didYouMean } from "../../document/nearest.ts";
import { fromPlain } from "../../document/plain.ts";
import { fromPointer } from "../../document/pointer.ts";
import { InputError } from "../../document/problem.ts";
import { childOf, isList, isMap, type ValueMap } from "../../document/value.ts";
import type { SchemaFile } from "../schema-file.ts";
import { checkCount } from "./budget.ts";
import { type Dialect, DRAFT_2020, isLegacy, SUBSCHEMAS } from "./dialect.ts";
import { type Link, type Location, placeOf, type ReferenceKeyword, type Resource, step } from "./location.ts";
import { META_SCHEMAS } from "./meta-schemas.ts";
import { readDialect } from "./read-dialect.ts";
import { decode, isRelative, resolveUri, splitFragment, uriOfFile } from "./uri.ts";

/** The files that a schema may refer to. */
export interface Library {
  byName(name: string): SchemaFile | undefined;
  /** The file that is known by an absolute address, looked for from the file called `from`. */
  byAddress(uri: string, from: string): SchemaFile | undefined;
}

export interface Linked {
  readonly root: Location;
  /** The top of each file that was needed, the root first. The standard meta-schemas are not among them. */
  readonly files: readonly Location[];
  /** Every place that holds a schema. */
  readonly schemas: readonly Location[];
  /** The schemas that no meta-schema reaches from another one: files, other dialects, targets in unknown keywords. */
  readonly tops: readonly Location[];
}

const MAX_FILES = 2000;
const REFERENCES: readonly ReferenceKeyword[] = ["$ref", "$dynamicRef", "$recursiveRef"];

/** Finds every schema in `root` and in the files that it refers to, and where each reference leads. */
export function linkSchema(root: SchemaFile, library: Library): Linked {
  const linker = new Linker(library);
  const top = linker.open(root, DRAFT_2020);
  linker.followReferences();
  const isOwn = ({ file }: Location): boolean => !META_SCHEMAS.has(file.name);
  const own = (all: Iterable<Location>): Location[] => [...all].filter((each) => each.file === root || isOwn(each));
  return { root: top, files: own(linker.files.values()), schemas: own(linker.schemas), tops: own(linker.tops) };
}

class Linker {
  readonly files = new Map<string, Location>();
  readonly schemas: Location[] = [];
  readonly tops = new Set<Location>();
  private readonly resources = new Map<string, Resource[]>();
  private readonly references: [Location, ReferenceKeyword][] = [];

  constructor(private readonly library: Library) {}

  open(file: SchemaFile, dialect: Dialect): Location {
    const known = this.files.get(file.name);
    if (known) return known;
    if (this.files.size >= MAX_FILES) throw new InputError(`a schema may have at most ${MAX_FILES} files`);
    const top: Location = { file, parent: undefined, key: "", value: file.value };
    this.files.set(file.name, top);
    this.tops.add(top);
    this.scan(top, { uri: uriOfFile(file.name), dialect });
    return top;
  }

  /** An `$id` may stand in a file that only a later reference opens, so what fails is tried once more. */
  followReferences(): void {
    for (let pass = 0; pass < 2; pass++) {
      for (const [location, keyword] of this.references) {
        if (typeof location.links?.get(keyword) === "object") continue;
        const link = this.resolve(location, childOf(location.value, keyword) as string);
        location.links = (location.links ?? new Map()).set(keyword, link);
      }
    }
  }

  private scan(location: Location, outer: Resource | Pick<Resource, "uri" | "dialect">): void {
    if (location.resource) return;
    const schema: ValueMap = isMap(location.value) ? location.value : new Map();
    const resource = this.enter(location, schema, outer);
    const { keywords } = resource.dialect;
    location.resource = resource;
    this.schemas.push(location);

    const [anchor, dynamicAnchor] = [schema.get("$anchor"), schema.get("$dynamicAnchor")];
    if (typeof anchor === "string") resource.anchors.set(anchor, location);
    if (typeof dynamicAnchor === "string" && keywords.has("$dynamicAnchor")) {
      resource.anchors.set(dynamicAnchor, location);
      resource.dynamicAnchors.set(dynamicAnchor, location);
    }
    if (schema.get("$recursiveAnchor") === true && keywords.has("$recursiveAnchor") && resource.root === location) {
      resource.dynamicAnchors.set("", location);
    }
    for (const [keyword, operand] of schema) {
      const reference = REFERENCES.find((each) => each === keyword && keywords.has(each));
      if (reference && typeof operand === "string") this.references.push([location, reference]);
      const shape = SUBSCHEMAS.get(keyword);
      if (!shape || !(keywords.has(keyword) || keyword === "$defs" || keyword === "definitions")) continue;
      const holder = step(location, keyword) as Location;
      const keys = isList(operand) || (isMap(operand) && shape === "many") ? [...operand.keys()] : undefined;
      checkCount(this.schemas.length + (keys?.length ?? 1), location);
      for (const child of keys?.map((key) => step(holder, String(key)) as Location) ?? [holder]) {
        if (isList(child.value)) continue;
        if (keyword === "$defs" && isLegacy(resource.dialect.draft)) this.tops.add(child);
        this.scan(child, resource);
      }
    }
  }

  /** The resource that a schema belongs to: its own, if it is a file or has an `$id`. */
  private enter(location: Location, schema: ValueMap, outer: Resource | Pick<Resource, "uri" | "dialect">): Resource {
    const mayChoose = !location.parent || schema.has("$id") || schema.has("id");
    const find = (uri: string): Resource | string => this.findResource(location, outer, uri);
    const dialect = mayChoose ? readDialect(location, outer.dialect, find) : outer.dialect;
    const isHidden = isLegacy(dialect.draft) && schema.has("$ref");
    const id = isHidden ? undefined : schema.get(dialect.draft === "draft-04" ? "id" : "$id");
    const [address, anchor] = splitFragment(typeof id === "string" ? id : "");

    let resource = "root" in outer && !address ? outer : undefined;
    if (!resource) {
      const uri = resolveUri(address, outer.uri) ?? address;
      resource = { uri, root: location, dialect, anchors: new Map(), dynamicAnchors: new Map() };
      for (const each of new Set(location.parent ? [uri] : [uri, outer.uri])) {
        const named = this.resources.get(each) ?? [];
        if (named.length >= 100) throw new InputError(`too many schemas have the $id ${address}`, placeOf(location));
        this.resources.set(each, [...named, resource]);
      }
      if (dialect.draft !== outer.dialect.draft) this.tops.add(location);
    }
    if (anchor) resource.anchors.set(anchor, location);
    return resource;
  }

  private findResource(from: Location, base: Pick<Resource, "uri" | "dialect">, address: string): Resource | string {
    const uri = resolveUri(address, base.uri) ?? address;
    const named = this.resources.get(uri) ?? [];
    const near = named.filter(({ root }) => root.file === from.file);
    const [first, second] = near.length > 0 ? near : named;
    if (first && !second) return first;

    const name = isRelative(address) ? posix.join(posix.dirname(from.file.name), decode(address)) : undefined;
    const file =
      (name === undefined ? undefined : (this.files.get(name)?.file ?? this.library.byName(name))) ??
      (first ? undefined : (metaSchemaFile(uri) ?? this.library.byAddress(uri, from.file.name)));
    if (file) return this.open(file, base.dialect).resource ?? "it is its own meta-schema";
    if (first && second) return `two schemas have that $id, in ${first.root.file.name} and ${second.root.file.name}`;
    if (name !== undefined) return `there is no file ${name}`;
    return "Miru fetches nothing, so put a copy beside the schema and refer to it by a relative path";
  }

  private resolve(from: Location, reference: string): Link | string {
    const [address, fragment] = splitFragment(reference);
    const base = from.resource as Resource;
    const resource = address ? this.findResource(from, base, address) : base;
    if (typeof resource === "string") return resource;
    const { name } = resource.root.file;
    if (fragment && !fragment.startsWith("/")) {
      const target = resource.anchors.get(fragment);
      return target ? { resource, fragment, target } : `${name} has no anchor "${fragment}"`;
    }
    if (/~(?![01])/.test(fragment)) return 'in a JSON Pointer, "~" is written "~0"';

    let [target, nearest] = [resource.root, resource];
    for (const key of fromPointer(fragment)) {
      const next = step(target, key);
      if (!next)
        return `${name} has no "${key}" there${didYouMean(key, isMap(target.value) ? target.value.keys() : [])}`;
      [target, nearest] = [next, next.resource ?? nearest];
    }
    if (!target.resource) this.tops.add(target);
    this.scan(target, nearest);
    return { resource, fragment, target };
  }
}

export function metaSchemaFile(uri: string): SchemaFile | undefined {
  const schema = META_SCHEMAS.get(uri);
  return schema && { name: uri, value: fromPlain(schema), warnings: [], lineOf: () => 1 };
}
