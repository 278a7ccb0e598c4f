import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Edit } from "../../src/protocol/edit.ts";
import type { Tag, TagType } from "../../src/protocol/tag.ts";
import { MetadataField } from "../edit/metadata-field.tsx";
import { fromYaml, parses, toYaml, YamlField } from "../edit/yaml.tsx";
import { EditDialog } from "../plan/edit-dialog.tsx";
import { TextField } from "../ui/fields.tsx";

export function TagDialog({ type, tag, onClose }: { type: TagType; tag?: Tag; onClose: () => void }): VNode {
  const [name, setName] = useState(tag?.name ?? "");
  const [text, setText] = useState(toYaml(tag?.metadata ?? null));
  const taken = !tag && type.tags.includes(name.trim());
  const edits = (): Edit[] => [{ op: "put_tag", tag_type: type.name, name: name.trim(), metadata: fromYaml(text) }];
  return (
    <EditDialog
      title={tag ? `Edit ${type.name} ${tag.name}` : `New ${type.name} tag`}
      base={(tag ?? type).revision_id}
      edits={edits}
      valid={!taken && parses(text)}
      onClose={onClose}
    >
      {!tag && (
        <TextField
          label="Name"
          value={name}
          onChange={setName}
          error={taken ? "This tag exists already." : undefined}
          required
        />
      )}
      <MetadataField text={text} schema={type.metadata_schema} onChange={setText} />
    </EditDialog>
  );
}

export function TagTypeDialog({
  type,
  types,
  onClose,
}: {
  type?: TagType;
  types: readonly TagType[];
  onClose: () => void;
}): VNode {
  const [name, setName] = useState(type?.name ?? "");
  const [text, setText] = useState(toYaml(type?.metadata_schema ?? null));
  const taken = !type && types.some((each) => each.name === name.trim());
  const edits = (): Edit[] => [
    { op: "put_tag_type", name: name.trim(), metadata_schema: type || text.trim() ? fromYaml(text) : undefined },
  ];
  return (
    <EditDialog
      title={type ? `Edit ${type.name}` : "New tag type"}
      base={(type ?? types[0])?.revision_id}
      edits={edits}
      valid={!taken && parses(text)}
      wide
      onClose={onClose}
    >
      {!type && (
        <TextField
          label="Name"
          hint="What robots differ in, such as hardware or site."
          value={name}
          onChange={setName}
          error={taken ? "This tag type exists already." : undefined}
          required
        />
      )}
      <YamlField
        label="Metadata schema"
        hint="A JSON Schema, in YAML or JSON, that each tag’s metadata must fit. Empty accepts anything."
        text={text}
        onChange={setText}
      />
    </EditDialog>
  );
}
