import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Problem } from "../../src/document/problem.ts";
import type { Device } from "../../src/protocol/device.ts";
import type { DeviceFile, Explanation, FileField } from "../../src/protocol/device-file.ts";
import { useFetched } from "../api/query.ts";
import { at, useParameter } from "../app/address.ts";
import { Empty } from "../ui/loaded.tsx";
import { useFirst } from "../ui/table.tsx";
import { showPath } from "../ui/words.tsx";
import type { FieldEdit } from "./draft.ts";
import { FieldRow } from "./field-row.tsx";

interface FileFormProps {
  readonly device: Device;
  readonly file: DeviceFile;
  readonly edits: ReadonlyMap<string, FieldEdit>;
  readonly problems: readonly Problem[];
  /** Absent where the user may only look. */
  readonly onEdit?: (path: string, edit: FieldEdit | undefined) => void;
  readonly onSubmit: () => void;
}

function parentOf({ path }: FileField): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

export function FileForm({ device, file, edits, problems, onEdit, onSubmit }: FileFormProps): VNode {
  const words = useParameter("search").toLowerCase().split(/\s+/);
  const onlyPatched = useParameter("show") === "patched";
  const explanation = useFetched<Explanation>(
    at`/devices/${device.id}/explain/${file.config_type}?slot=${file.slot}`,
    device.version,
  ).data;
  const steps = useMemo(() => new Map(explanation?.values.map(({ path, steps }) => [path, steps])), [explanation]);
  const searchable = useMemo(
    () =>
      [...Map.groupBy(file.fields ?? [], parentOf).values()].flat().map((field) => ({
        field,
        text: [field.path, showPath(field.path), field.title, field.description, field.value].join(" ").toLowerCase(),
      })),
    [file],
  );
  const found = searchable
    .filter(
      ({ field, text }) =>
        words.every((word) => text.includes(word)) && (!onlyPatched || field.patched || edits.has(field.path)),
    )
    .map(({ field }) => field);
  const [shown, more] = useFirst(found, 100);
  if (found.length === 0)
    return <Empty title={searchable.length > 0 ? "No value matches" : "This file has no values"} />;

  return (
    <>
      <div class="panel values">
        {[...Map.groupBy(shown, parentOf)].map(([parent, fields]) => (
          <div key={parent}>
            {parent && <h2 class="caption">{showPath(parent)}</h2>}
            {fields.map((field) => (
              <FieldRow
                key={field.path}
                file={file}
                field={field}
                steps={steps.get(field.path) ?? []}
                edit={edits.get(field.path)}
                problems={problems.filter(({ path }) => `${path}/`.startsWith(`${field.path}/`))}
                onEdit={onEdit && ((edit) => onEdit(field.path, edit))}
                onSubmit={onSubmit}
              />
            ))}
          </div>
        ))}
        {more}
      </div>
      {explanation?.skipped.map(({ override, reason }) => (
        <p key={override} class="muted small">
          The override <strong>{override}</strong> is skipped: {reason}
        </p>
      ))}
    </>
  );
}
