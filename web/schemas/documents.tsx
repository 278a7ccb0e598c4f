import type { VNode } from "preact";
import { formatOfFile } from "../../src/document/parse.ts";
import type { ConfigSchema } from "../../src/protocol/config-schema.ts";
import { type Answer, useFetched } from "../api/query.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { Code } from "../edit/code.tsx";
import { Select } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { TextDiff } from "../ui/text-diff.tsx";

interface NamedText {
  readonly name: string;
  readonly data: string;
}

/** Several files, one at a time. */
export function Documents({ documents }: { documents: readonly NamedText[] }): VNode {
  const wanted = useParameter("file");
  const shown = documents.find(({ name }) => name === wanted) ?? documents[0];
  if (!shown) return <Empty title="No files" />;
  return (
    <>
      {documents.length > 1 && (
        <div class="row">
          <Select
            label="File"
            value={shown.name}
            options={documents.map(({ name }) => name)}
            onChange={(file) => setQuery({ file })}
          />
        </div>
      )}
      <Code label={`Text of ${shown.name}`} format={formatOfFile(shown.name) ?? "text"} text={shown.data} />
    </>
  );
}

export function useSchema(id: string): Answer<ConfigSchema> {
  return useFetched<ConfigSchema>(at`/config_schemas/${id}?expand=documents`);
}

function differences(before: ConfigSchema, after: ConfigSchema): VNode | VNode[] {
  const textsOf = ({ documents = [], instance_slots }: ConfigSchema): Map<string, string> =>
    new Map([
      ...documents.map(({ name, data }) => [name, data] as const),
      [
        "Slots",
        instance_slots
          .map(({ key, filepath, required }) => `${key} ${filepath}${required ? "" : " (optional)"}\n`)
          .join(""),
      ],
    ]);
  const [old, now] = [textsOf(before), textsOf(after)];
  const names = [...new Set([...now.keys(), ...old.keys()])].filter((name) => old.get(name) !== now.get(name));
  if (names.length === 0) return <Empty title="Their files are the same" />;
  return names.map((name) => (
    <TextDiff key={name} name={name} before={old.get(name) ?? ""} after={now.get(name) ?? ""} />
  ));
}

export function SchemaDiff({ from, to }: { from: string; to: string }): VNode {
  const [before, after] = [useSchema(from), useSchema(to)];
  return <Loaded answer={before}>{(old) => <Loaded answer={after}>{(now) => differences(old, now)}</Loaded>}</Loaded>;
}
