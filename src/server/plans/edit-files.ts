import { posix } from "node:path";
import type { Document } from "../../document/document.ts";
import { didYouMean } from "../../document/nearest.ts";
import { parseDocument } from "../../document/parse.ts";
import { fromPlain } from "../../document/plain.ts";
import { printDocument } from "../../document/print.ts";
import { InputError } from "../../document/problem.ts";
import { childOf, isList, isMap, removeAt, setAt, type Value, type ValueMap } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import { writeDocument } from "../../document/write.ts";
import { reorderList } from "../../fleet/plan/reorder.ts";
import type { Edit } from "../../protocol/edit.ts";
import type { SourceFile } from "../../schema/schema.ts";

export type FileEdit = Exclude<Edit, { op: "change_device" }>;

const NOUNS = { tags: "tag type", policies: "policy" } as const;

/** Files under edit. `change` parses and writes each once, however many changes it gets. */
class Draft {
  readonly #texts: Map<string, string>;
  readonly #open = new Map<string, { document: Document; value: Value }>();

  constructor(files: readonly SourceFile[]) {
    this.#texts = new Map(files.map(({ name, data }) => [name, data]));
  }

  find(folder: keyof typeof NOUNS, name: string): string | undefined {
    return ["yaml", "yml", "json", "jsonc"]
      .map((ending) => `${folder}/${name}.${ending}`)
      .find((file) => this.#texts.has(file));
  }

  get(folder: keyof typeof NOUNS, name: string): string {
    const file = this.find(folder, name);
    if (file) return file;
    const known = [...this.#texts.keys()].filter((file) => posix.dirname(file) === folder);
    const names = known.map((file) => posix.parse(file).name);
    throw new InputError(`there is no ${NOUNS[folder]} "${name}"${didYouMean(name, names)}`);
  }

  put(name: string, data: string): void {
    this.#open.delete(name);
    this.#texts.set(name, data);
  }

  delete(name: string): void {
    this.#open.delete(name);
    if (this.#texts.delete(name)) return;
    throw new InputError(`the revision has no file "${name}"${didYouMean(name, this.#texts.keys())}`);
  }

  document(file: string): Document {
    return parseDocument(this.#text(file), { file });
  }

  change(file: string, change: (value: Value) => Value): void {
    const open = this.#open.get(file);
    const document = open?.document ?? this.document(file);
    this.#open.set(file, { document, value: change(open ? open.value : document.value) });
  }

  /** For lists: two changes to one, written together, would leave comments beside the wrong items. */
  rewrite(file: string, change: (value: Value) => Value): void {
    const document = this.document(file);
    this.put(file, writeDocument(document, change(document.value)));
  }

  files(): SourceFile[] {
    return [...this.#texts.keys()].map((name) => ({ name, data: this.#text(name) }));
  }

  #text(file: string): string {
    const open = this.#open.get(file);
    return open ? writeDocument(open.document, open.value) : (this.#texts.get(file) as string);
  }
}

export function editFiles(files: readonly SourceFile[], edits: readonly FileEdit[]): SourceFile[] {
  const draft = new Draft(files);
  for (const edit of edits) makeEdit(draft, edit);
  return draft.files();
}

/** `what` names the text in a message. */
export function readMap(text: string, what: string): ValueMap {
  try {
    const value = parseValue(text) ?? new Map();
    if (isMap(value)) return value;
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    throw new InputError(cause.problems.map((problem) => ({ ...problem, file: what })));
  }
  throw new InputError(`expected a map, found ${text.slice(0, 100)}`, { file: what });
}

function makeEdit(draft: Draft, edit: FileEdit): void {
  switch (edit.op) {
    case "put_tag_type": {
      const file = draft.find("tags", edit.name);
      const schema = edit.metadata_schema && readMap(edit.metadata_schema, `the metadata schema of ${edit.name}`);
      if (file && schema) draft.change(file, (value) => setAt(value, ["metadata_schema"], schema));
      if (file) break;
      const fresh = fromPlain({ metadata_schema: schema || { type: "object" }, tags: {} });
      draft.put(newFile("tags", edit.name), printDocument(fresh, "yaml"));
      break;
    }
    case "delete_tag_type":
      draft.delete(draft.get("tags", edit.name));
      break;
    case "put_tag": {
      const metadata = readMap(edit.metadata ?? "{}", `the metadata of ${edit.tag_type}=${edit.name}`);
      draft.change(draft.get("tags", edit.tag_type), (value) => setAt(value, ["tags", edit.name], metadata));
      break;
    }
    case "delete_tag":
      draft.change(draft.get("tags", edit.tag_type), (value) => withoutTag(value, edit));
      break;
    case "put_policy":
      draft.put(draft.find("policies", edit.name) ?? newFile("policies", edit.name), edit.text);
      break;
    case "delete_policy":
      draft.delete(draft.get("policies", edit.name));
      break;
    case "put_override":
      draft.rewrite(draft.get("policies", edit.policy), (value) => {
        const { name, when, unset } = edit;
        const values = edit.values && readMap(edit.values, `the values of ${name}`);
        const override = fromPlain({ name, when, values: values || undefined, unset });
        const [list, names] = overridesOf(value);
        const at = names.indexOf(name);
        return setAt(value, ["overrides"], at < 0 ? [...list, override] : list.with(at, override));
      });
      break;
    case "delete_override": {
      const document = draft.document(draft.get("policies", edit.policy));
      const [, names] = overridesOf(document.value);
      const kept = [...names.keys()].toSpliced(positionOf(edit.name, edit.policy, names), 1);
      draft.put(document.file, reorderList(document, "overrides", kept));
      break;
    }
    case "reorder_overrides":
      reorderOverrides(draft, edit);
      break;
    case "put_file":
      draft.put(posix.normalize(edit.name), edit.data);
      break;
    case "delete_file":
      draft.delete(posix.normalize(edit.name));
      break;
  }
}

function newFile(folder: keyof typeof NOUNS, name: string): string {
  if (/^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,127}$/u.test(name)) return `${folder}/${name}.yaml`;
  const expected = 'up to 128 letters, digits, ".", "-" and "_" that start with a letter or digit';
  throw new InputError(`expected a ${NOUNS[folder]} name of ${expected}, found ${JSON.stringify(name)}`);
}

function withoutTag(value: Value, { tag_type, name }: { tag_type: string; name: string }): Value {
  const tags = childOf(value, "tags");
  const names = isMap(tags) ? [...tags.keys()] : [];
  if (names.includes(name)) return removeAt(value, ["tags", name]);
  throw new InputError(`the tag type ${tag_type} has no tag "${name}"${didYouMean(name, names)}`);
}

function overridesOf(policy: Value): [list: readonly Value[], names: string[]] {
  const overrides = childOf(policy, "overrides");
  const list = isList(overrides) ? overrides : [];
  return [list, list.map((override, i) => String(childOf(override, "name") ?? `#${i + 1}`))];
}

function positionOf(name: string, policy: string, names: readonly string[]): number {
  if (names.includes(name)) return names.indexOf(name);
  throw new InputError(`the policy ${policy} has no override "${name}"${didYouMean(name, names)}`);
}

function reorderOverrides(draft: Draft, { policy, order }: { policy: string; order: readonly string[] }): void {
  const document = draft.document(draft.get("policies", policy));
  const [, names] = overridesOf(document.value);
  const positions = order.map((name) => positionOf(name, policy, names));
  if (positions.length !== names.length || new Set(positions).size !== names.length) {
    throw new InputError(`expected each override of ${policy} once (${names.join(", ")}), found ${order.join(", ")}`);
  }
  if (names.length > 1) draft.put(document.file, reorderList(document, "overrides", positions));
}
