import { decodeText } from "../../document/decode.ts";
import { diffValues } from "../../document/diff.ts";
import type { Change } from "../../document/document.ts";
import { parseDocument } from "../../document/parse.ts";
import { InputError, type Problem } from "../../document/problem.ts";
import { isMap, leavesOf, type Path, type Value, valueAt } from "../../document/value.ts";
import type { Config } from "../../fleet/model.ts";
import { rootShape, shapeAt } from "../../fleet/shape.ts";

/** More than this is another file, and belongs in a policy. */
export const MOST_ENTRIES = 5000;

/** Reads a file that someone edited. `before` is what it held: a plain `no` that replaces a boolean is one. */
export function readEdited(
  config: Config,
  filepath: string,
  content: string,
  before: Value,
): { value: Value; warnings: readonly Problem[] } {
  const { format } = config;
  const text = decodeText(new TextEncoder().encode(content), filepath);
  if (config.schema.source.language === "opaque" || format === "xml" || format === "text")
    return { value: text, warnings: [] };
  const root = rootShape(config, undefined);
  const isBoolean = (path: Path): boolean =>
    shapeAt(root, path).wantsBoolean || typeof valueAt(before, path) === "boolean";
  const document = parseDocument(text, { file: filepath, format });
  const { value } = document.bareWords.length > 0 ? document.withBooleans(isBoolean) : document;
  if (value === null && before !== null)
    throw new InputError("expected values, found an empty file", { file: filepath });
  const edited = new Set(diffValues(before, value).map(({ path }) => document.lineOf(path)));
  return { value, warnings: document.warnings.filter(({ line }) => line !== undefined && edited.has(line)) };
}

/** `after` is absent where the key is removed. */
export type EditedValue = Pick<Change, "path" | "after">;

/** The values that differ. A new map comes value by value, so that the layers below may still add to it. */
export function editedValues(filepath: string, before: Value, after: Value): EditedValue[] {
  const edits = diffValues(before, after).flatMap((change): EditedValue[] =>
    change.before === undefined && isMap(change.after)
      ? [...leavesOf(change.after, change.path)].map(([path, after]) => ({ path, after }))
      : [change],
  );
  if (edits.length <= MOST_ENTRIES) return edits;
  throw new InputError(`expected at most ${MOST_ENTRIES} changed values for a patch, found ${edits.length}`, {
    file: filepath,
  });
}
