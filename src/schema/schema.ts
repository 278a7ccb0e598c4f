import type { Problem } from "../document/problem.ts";
import type { Path, Value } from "../document/value.ts";

export type SchemaLanguage = "jsonschema" | "cue" | "kcl" | "opaque";
export type InstanceFormat = "json" | "jsonc" | "yaml" | "xml" | "text";

/** A file by its relative name, with `/` between folders. Names may start with `../`. */
export interface SourceFile {
  readonly name: string;
  readonly data: string;
}

/**
 * A schema with every file that it needs, so that compiling it opens nothing.
 * The first document is the root; for a CUE or KCL package, the root package is that document's folder.
 */
export interface SchemaSource {
  readonly language: SchemaLanguage;
  readonly documents: readonly SourceFile[];
  /** The folder that was named, where a package was bundled. It only serves as the config type's last resort. */
  readonly folder?: string;
}

/** Where a schema's files come from: the disk in the CLI, an upload on the server. */
export interface FileReader {
  /** The decoded text, or `undefined` where there is no such file. */
  read(name: string): string | undefined;
  /** The names directly inside a folder, sorted, those of folders ending in `/`. Empty where there is no such folder. */
  list(folder: string): readonly string[];
}

export interface Slot {
  readonly key: string;
  readonly name: string;
  readonly filepath: string;
  readonly required: boolean;
  readonly description?: string;
}

/** What a schema says of itself, already checked. A lone file path is given as the one slot `default`. */
export interface Annotations {
  readonly configType?: string;
  readonly format?: InstanceFormat;
  readonly slots?: readonly Slot[];
}

export type FieldType = "null" | "boolean" | "string" | "integer" | "number" | "array" | "object";

/** What a schema declares at one path, through `$ref` and `allOf` and over all branches of a choice. */
export interface Field {
  /** The types that may stand here (also as implied by `enum` or `const`); `undefined` where any may. */
  readonly types: ReadonlySet<FieldType> | undefined;
  /** Only a default that fits its own schema. */
  readonly default: Value | undefined;
  /** Where the default is written, if that is known. */
  readonly defaultAt?: { readonly file: string; readonly line: number } | undefined;
  /** The keys that the schema lists; `undefined` where it lists none and does not close the object. */
  readonly properties: readonly string[] | undefined;
  readonly required: ReadonlySet<string>;
  /** For forms: `title`, `description`, `enum`, `minimum`, `maximum`, `exclusiveMinimum`, `exclusiveMaximum`, `pattern`. */
  readonly facts: ReadonlyMap<string, Value>;
  /** Whether `key` is listed, or is explicitly allowed by `additionalProperties` or `patternProperties`. */
  declares(key: string): boolean;
  /** The field of a map key or list position. Never absent: one that the schema omits declares nothing. Cached. */
  child(key: string): Field;
  /** Whether it is declared in a branch of a choice further up, so that its types may depend on other keys. */
  readonly isConditional?: boolean;
  /** The field of a map with these members, in the branches that they choose. Only the types below it hold. */
  given?(members: (key: string) => Value | undefined): Field;
}

export interface Violation {
  /** The offending value; for a missing or forbidden key, the path of that key. */
  readonly path: Path;
  /** What was expected and what was found, without the path: `expected at most the maximum 5.0, found 40.0`. */
  readonly message: string;
  /** Where the rule stands in the schema. */
  readonly file?: string;
  readonly line?: number;
}

export interface Checked {
  /** The value as the language completes it, sharing all that it did not change. JSON Schema changes nothing. */
  readonly value: Value;
  /** Every one, not only the first. */
  readonly violations: readonly Violation[];
}

export interface Schema {
  readonly source: SchemaSource;
  /** `sha256:…` */
  readonly digest: string;
  readonly annotations: Annotations;
  readonly warnings: readonly Problem[];
  readonly root: Field;
  /**
   * Adds the defaults that `value` lacks, except at or below the `unset` paths, sharing all that it does not change.
   * Containers that it has seen before cost nothing. CUE and KCL add theirs in `check` instead.
   */
  fillDefaults(value: Value, unset?: readonly Path[]): Value;
  /**
   * Completes and validates each value. `like` is a value, valid or not, with which they share most of their
   * containers: it never changes the verdict, and the work is in proportion to what differs from it.
   */
  check(values: readonly Value[], like?: Value): Promise<Checked[]>;
}

export function fieldAt(root: Field, path: Path): Field {
  let field = root;
  for (const key of path) field = field.child(key);
  return field;
}

/** The field at `path` in the branches that the keys around it choose. `find` gives the value at a path. */
export function chosenField(root: Field, path: Path, find: (path: Path) => Value | undefined): Field {
  let [chosen, declared] = [root, root];
  for (const [n, key] of path.entries()) {
    const holder = path.slice(0, n);
    const member = (name: string): Value | undefined => {
      const found = find([...holder, name]);
      return found === undefined ? declared.child(name).default : found;
    };
    chosen = ((!Array.isArray(find(holder)) && chosen.given?.(member)) || chosen).child(key);
    declared = declared.child(key);
  }
  return chosen;
}
