import type { DocumentFormat, Splice } from "../document/document.ts";
import { printDocument } from "../document/print.ts";
import { isMap, type Value } from "../document/value.ts";
import { applySplices, spliceDocument } from "../document/write.ts";
import { type Draft, fillOpaque } from "./draft.ts";
import { hashSpliced } from "./hash-spliced.ts";
import type { RenderedFile, Target } from "./model.ts";

interface Written {
  readonly source: string;
  readonly splices: readonly Splice[];
}

/** An opaque base with no references left in it, and one insertion for each. */
function writeOpaque({ recipe, scope, layers, value }: Draft): Written {
  const template = recipe.policy?.text?.template;
  if (!template || layers.length > 0) return { source: value as string, splices: [] };
  let source = "";
  const splices: Splice[] = [];
  for (const [i, text] of fillOpaque(template, recipe, scope, () => {}).entries()) {
    if (typeof template.parts[i] === "string") source += text;
    else splices.push({ start: source.length, end: source.length, text });
  }
  return { source, splices };
}

function write(draft: Draft): Written {
  const { document, target } = draft.recipe;
  const { value } = draft;
  if (target.config.schema.source.language === "opaque") return writeOpaque(draft);
  if (!document) return { source: printDocument(value, target.config.format as DocumentFormat), splices: [] };
  const stillEmpty = document.value === null && isMap(value) && value.size === 0;
  return { source: document.text, splices: stillEmpty ? [] : spliceDocument(document, value) };
}

/** Each getter works on first use. `splices` throws an `InputError` for a value that the format cannot hold. */
export class FileOfDraft implements RenderedFile {
  readonly target: Target;
  readonly value: Value;
  #written: Written | Draft;
  #text: string | undefined;
  #hash: string | undefined;

  constructor(draft: Draft) {
    this.target = draft.recipe.target;
    this.value = draft.value;
    this.#written = draft;
  }

  #write(): Written {
    if ("recipe" in this.#written) this.#written = write(this.#written);
    return this.#written;
  }

  get source(): string {
    return this.#write().source;
  }

  get splices(): readonly Splice[] {
    return this.#write().splices;
  }

  get text(): string {
    this.#text ??= applySplices(this.source, this.splices);
    return this.#text;
  }

  get hash(): string {
    this.#hash ??= hashSpliced(this.source, this.splices);
    return this.#hash;
  }
}
