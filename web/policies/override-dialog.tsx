import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Edit } from "../../src/protocol/edit.ts";
import type { Override, Policy } from "../../src/protocol/policy.ts";
import type { TagType } from "../../src/protocol/tag.ts";
import { useAll } from "../api/query.ts";
import { fromYaml, parses, toYaml, YamlField } from "../edit/yaml.tsx";
import { EditDialog } from "../plan/edit-dialog.tsx";
import { Checklist, TextField } from "../ui/fields.tsx";

export function OverrideDialog({
  policy,
  override,
  onClose,
}: {
  policy: Policy;
  override?: Override;
  onClose: () => void;
}): VNode {
  const types = useAll<TagType>("/tag_types").data ?? [];
  const [name, setName] = useState(override?.name ?? "");
  const [when, setWhen] = useState(new Map(Object.entries(override?.when ?? {})));
  const [values, setValues] = useState(toYaml(override?.values ?? null));
  const [unset, setUnset] = useState(override?.unset.join(", ") ?? "");
  const taken = !override && policy.overrides.some((each) => each.name === name.trim());
  const edits = (): Edit[] => {
    const conditions = [...when].filter(([, tags]) => tags.length > 0);
    return [
      {
        op: "put_override",
        policy: policy.name,
        name: override?.name ?? name.trim(),
        when: conditions.length > 0 ? Object.fromEntries(conditions) : undefined,
        values: values.trim() ? fromYaml(values) : undefined,
        unset: unset.trim() ? unset.trim().split(/,\s*(?=\/)/) : undefined,
      },
    ];
  };
  return (
    <EditDialog
      title={override ? `Edit the override ${override.name}` : "New override"}
      base={policy.revision_id}
      edits={edits}
      valid={!taken && parses(values)}
      wide
      onClose={onClose}
    >
      <TextField
        label="Name"
        value={name}
        onChange={setName}
        error={taken ? "This policy has such an override already." : undefined}
        readOnly={override !== undefined}
        required
      />
      <YamlField
        label="Values"
        hint={"YAML. A value may be a reference, such as ${tags.site.speed_limit} or ${device.name}."}
        text={values}
        onChange={setValues}
      />
      {types.map((type) => (
        <Checklist
          key={type.name}
          label={`Only where ${type.name} is`}
          options={type.tags}
          chosen={when.get(type.name) ?? []}
          onChange={(tags) => setWhen(new Map(when).set(type.name, tags))}
        />
      ))}
      <TextField label="Keys to remove" placeholder="/controller/debug, /logging" value={unset} onChange={setUnset} />
    </EditDialog>
  );
}
