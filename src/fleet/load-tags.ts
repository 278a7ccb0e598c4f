import { error, type Problem } from "../document/problem.ts";
import { childOf, type ValueMap } from "../document/value.ts";
import { takesBoolean } from "../schema/booleans.ts";
import { emptySchema } from "../schema/compile.ts";
import { type FileReader, fieldAt } from "../schema/schema.ts";
import { schemaOfEntry } from "./entry-schema.ts";
import type { Origin, Tag, TagType } from "./model.ts";
import { checkTagName, checkTagTypeName } from "./names.ts";
import { attempt, below, placeOf, readMap } from "./origin.ts";
import { type Entry, stemOf } from "./scan.ts";
import { describeMetadata } from "./scope.ts";

export async function loadTagType(entry: Entry, files: FileReader, problems: Problem[]): Promise<TagType> {
  const { file } = entry.document;
  const name = stemOf(file);
  checkTagTypeName(name, { file });
  const schema = (await schemaOfEntry(entry, "metadata_schema", files)) ?? (await emptySchema());
  const document = entry.document.withBooleans(
    (path) => path[0] === "tags" && takesBoolean(fieldAt(schema.root, path.slice(2)).types),
  );
  problems.push(...document.warnings, ...schema.warnings);

  const root: Origin = { document, path: [] };
  const top = readMap("a map with tags", document.value, root, ["$schema", "description", "metadata_schema", "tags"]);
  const written = [...readMap("a map from each tag to its metadata", top.get("tags"), below(root, "tags"))].map(
    ([tag, metadata]): Tag => {
      const origin = below(root, "tags", tag);
      attempt(problems, () => checkTagName(tag, placeOf(origin)));
      const map = attempt(problems, () => readMap(`the metadata of "${tag}" as a map`, metadata, origin));
      return { name: tag, origin, metadata: map ?? new Map() };
    },
  );
  const checked = await schema.check(written.map(({ metadata }) => schema.fillDefaults(metadata)));
  const tags = written.map((tag, i): [string, Tag] => {
    const { value = tag.metadata, violations = [] } = checked[i] ?? {};
    for (const violation of violations) {
      const message = `the ${name} tag "${tag.name}": ${describeMetadata(violation)}`;
      problems.push(error(message, placeOf(below(tag.origin, ...violation.path))));
    }
    return [tag.name, { ...tag, metadata: value as ValueMap }];
  });
  return { name, file, schema, written: childOf(document.value, "metadata_schema"), tags: new Map(tags) };
}
