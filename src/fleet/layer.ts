import { toPointer } from "../document/pointer.ts";
import type { Place } from "../document/problem.ts";
import type { Path, Value } from "../document/value.ts";
import { fieldAt } from "../schema/schema.ts";
import { type Scope, type Source, type Trace, traceTemplate } from "./fill.ts";
import type { Override, PatchEntry } from "./model.ts";
import { below, describePlace, placeOf } from "./origin.ts";

/** What one override or one patch entry does to one device's file. */
export type Layer = {
  /** Where `value` is merged in. */
  readonly at: Path;
  readonly value: Value | undefined;
  readonly unset: readonly Path[];
} & (
  | { readonly override: Override; readonly scope: Scope; readonly entry?: undefined }
  | { readonly entry: PatchEntry; readonly override?: undefined }
);

export function patchLayer(entry: PatchEntry): Layer {
  return { entry, at: entry.path, value: entry.value, unset: entry.value === undefined ? [entry.path] : [] };
}

export function traceLayer(layer: Layer, path: Path): Trace | undefined {
  return layer.override?.values && traceTemplate(layer.override.values, layer.scope, path);
}

export function placeOfSource({ owner, path }: Source): Place {
  return placeOf(owner.origin && below(owner.origin, ...(path ?? [])));
}

/** Whether the word at `path` (`yes`, `no`, `on` or `off`) was left open to be read as a boolean. */
export function isBare(layer: Layer, path: Path): boolean {
  const trace = traceLayer(layer, path);
  if (!trace || !layer.override) return false;
  const [source] = trace.sources;
  if (!source) {
    const { document, path: written } = below(layer.override.origin, "values", ...trace.written);
    return document.spellingOf(written) !== undefined;
  }
  if (!trace.whole || !source.path || fieldAt(source.owner.field, source.path).types) return false;
  // A device's metadata also comes from a spreadsheet or the server's store, which keep no quotes.
  const origin = source.reference.tagType === undefined ? undefined : source.owner.origin;
  return !origin || origin.document.spellingOf([...origin.path, ...source.path]) !== undefined;
}

/** Names the layer for a message about `path`, and the line that its reader most likely has to change. */
export function blame(layer: Layer, path: Path): { readonly by: string; readonly place: Place } {
  if (layer.entry)
    return { by: `the patch of ${toPointer(layer.at) || "the file"} by ${layer.entry.author}`, place: {} };
  const { name, origin } = layer.override;
  const trace = traceLayer(layer, path);
  const place = placeOf(trace ? below(origin, "values", ...trace.written) : origin);
  const source = trace?.whole ? trace.sources[0] : undefined;
  if (!source) return { by: `the override "${name}"`, place };
  const { reference, owner } = source;
  const from = reference.tagType === undefined ? reference.text : `the ${reference.tagType} tag "${owner.name}"`;
  if (!owner.origin) return { by: `the override "${name}" from ${from}`, place };
  return { by: `the override "${name}" (${describePlace(place)}) from ${from}`, place: placeOfSource(source) };
}
