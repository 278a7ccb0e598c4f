import { InputError } from "../../document/problem.ts";
import { childOf, isMap } from "../../document/value.ts";
import { either, showValue } from "../show.ts";
import {
  DIALECTS,
  type Dialect,
  isKnownVocabulary,
  metaSchemaUri,
  standardDialect,
  withVocabularies,
} from "./dialect.ts";
import { type Location, placeOf, type Resource } from "./location.ts";
import { splitFragment } from "./uri.ts";

/** The dialect that a schema's `$schema` names: a standard one, or a bundled meta-schema that `find` gives. */
export function readDialect(location: Location, outer: Dialect, find: (uri: string) => Resource | string): Dialect {
  const uri = childOf(location.value, "$schema");
  if (uri === undefined) return outer;
  const standard = typeof uri === "string" ? standardDialect(uri) : undefined;
  if (standard) return standard;

  const place = placeOf(location, "$schema");
  const meta = typeof uri === "string" ? find(splitFragment(uri)[0]) : "";
  if (typeof meta === "string") {
    const known = either(DIALECTS.map(({ draft }) => metaSchemaUri(draft)));
    throw new InputError(`$schema: expected ${known}, found ${showValue(uri)}`, place);
  }
  location.links = new Map([["$schema", { resource: meta, fragment: "", target: meta.root }]]);
  const vocabularies = childOf(meta.root.value, "$vocabulary");
  if (!isMap(vocabularies)) return meta.dialect;
  for (const [vocabulary, required] of vocabularies) {
    if (required !== true || isKnownVocabulary(vocabulary)) continue;
    throw new InputError(`$schema: ${uri} requires the vocabulary ${vocabulary}, which Miru does not have`, place);
  }
  return withVocabularies(meta.dialect, [...vocabularies.keys()]);
}
