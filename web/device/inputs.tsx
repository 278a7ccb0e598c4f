import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { diffValues } from "../../src/document/diff.ts";
import { toPointer } from "../../src/document/pointer.ts";
import { leavesOf, removeAt, setAt } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import type { Device } from "../../src/protocol/device.ts";
import type { RetagRequest } from "../../src/protocol/device-change.ts";
import type { TagType } from "../../src/protocol/tag.ts";
import { useAll } from "../api/query.ts";
import { withQuery } from "../app/address.ts";
import { MetadataField } from "../edit/metadata-field.tsx";
import { fromYaml, parses, toYaml } from "../edit/yaml.tsx";
import { useCan } from "../session/state.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { SelectField } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { showPath } from "../ui/words.tsx";
import { ChangeDialog } from "./change-dialog.tsx";

function EditInputs({
  device,
  types,
  onClose,
}: {
  device: Device;
  types: readonly TagType[];
  onClose: () => void;
}): VNode {
  const [base] = useState(device.metadata);
  const [tags, setTags] = useState<Readonly<Record<string, string | null>>>({});
  const [text, setText] = useState(toYaml(base));
  const [reviewing, setReviewing] = useState(false);
  // Only what was changed here is sent, on top of the metadata as it is now.
  const bodyOf = (): RetagRequest => {
    let metadata = parseValue(device.metadata);
    const changes = diffValues(parseValue(base), parseValue(fromYaml(text)));
    for (const { path, after } of changes)
      metadata = after === undefined ? removeAt(metadata, path) : setAt(metadata, path, after);
    return { tags, ...(changes.length > 0 && { metadata: printValue(metadata) }) };
  };
  return (
    <>
      <FormDialog
        title={`Tags and metadata of ${device.name}`}
        submitLabel="Review"
        disabled={!parses(text)}
        onSubmit={() => void setReviewing(true)}
        onClose={onClose}
      >
        {types.map(({ name, tags: names }) => (
          <SelectField
            key={name}
            label={name}
            value={{ ...device.tags, ...tags }[name] ?? ""}
            options={[["", "no tag"], ...names]}
            onChange={(tag) => setTags({ ...tags, [name]: tag || null })}
          />
        ))}
        <MetadataField text={text} schema={null} onChange={setText} />
      </FormDialog>
      {reviewing && (
        <ChangeDialog
          device={device}
          title={`Change ${device.name}`}
          submitLabel="Save and deploy"
          route="tags"
          body={bodyOf()}
          onDone={onClose}
          onClose={() => setReviewing(false)}
        />
      )}
    </>
  );
}

export function Inputs({ device }: { device: Device }): VNode {
  const answer = useAll<TagType>(withQuery("/tag_types", { revision: device.revision_id }));
  const [editing, setEditing] = useState(false);
  const editable = useCan()("devices:write") && device.status !== "archived";
  return (
    <Loaded answer={answer}>
      {(types) => (
        <>
          <div class="row">
            <p class="muted">Policies choose and fill in this device’s values by its tags and metadata.</p>
            <div class="row end">
              {editable && (
                <Button icon="pencil" onClick={() => setEditing(true)}>
                  Edit
                </Button>
              )}
            </div>
          </div>
          <div class="columns">
            <Section title="Tags">
              <Table
                rows={types}
                keyOf={({ name }) => name}
                empty={<Empty title="The fleet has no tag types" />}
                columns={{
                  Type: ({ name }) => name,
                  Tag: ({ name }) =>
                    Object.hasOwn(device.tags, name) ? device.tags[name] : <span class="muted">no tag</span>,
                }}
              />
            </Section>
            <Section title="Metadata">
              <Table
                rows={[...leavesOf(parseValue(device.metadata))]}
                keyOf={([path]) => toPointer(path)}
                empty={<Empty title="No metadata" />}
                columns={{
                  Key: ([path]) => showPath(toPointer(path)),
                  Value: ([, value]) => <code>{printValue(value)}</code>,
                }}
              />
            </Section>
          </div>
          {editing && <EditInputs device={device} types={types} onClose={() => setEditing(false)} />}
        </>
      )}
    </Loaded>
  );
}
