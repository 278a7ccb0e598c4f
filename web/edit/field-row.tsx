import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { fromPointer } from "../../src/document/pointer.ts";
import { isError, type Problem } from "../../src/document/problem.ts";
import { parseValue } from "../../src/document/value-text.ts";
import type { DeviceFile, ExplanationStep, FileField } from "../../src/protocol/device-file.ts";
import { Button } from "../ui/button.tsx";
import { type Option, Select } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { showPath } from "../ui/words.tsx";
import type { FieldEdit } from "./draft.ts";
import { Layers, layerName } from "./layers.tsx";

interface FieldRowProps {
  readonly file: DeviceFile;
  readonly field: FileField;
  readonly steps: readonly ExplanationStep[];
  readonly edit: FieldEdit | undefined;
  readonly problems: readonly Problem[];
  readonly onEdit?: (edit: FieldEdit | undefined) => void;
  readonly onSubmit: () => void;
}

/** Value text as a person types it: text without its quotes. */
export function asTyped(valueText: string | null): string {
  if (valueText === null) return "";
  return valueText.startsWith('"') ? (parseValue(valueText) as string) : valueText;
}

function factsOf(field: FileField): string {
  const { minimum, maximum, exclusive_minimum: above, exclusive_maximum: below, pattern } = field;
  const bounds =
    minimum && maximum
      ? [`${minimum} to ${maximum}`]
      : [minimum && `at least ${minimum}`, maximum && `at most ${maximum}`];
  const type = field.enum ? undefined : (field.types?.join(" or ") ?? field.kind);
  return [
    type,
    above && `above ${above}`,
    ...bounds,
    below && `below ${below}`,
    pattern && `like ${pattern}`,
    field.default && `default ${field.default}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function Control({ id, field, edit, problems, onEdit, onSubmit }: FieldRowProps & { id: string }): VNode {
  const label = showPath(field.path) || "value";
  if (!onEdit)
    return (
      <output id={id} class={field.value === null ? "muted" : ""}>
        {field.value ?? "not set"}
      </output>
    );
  if (edit?.action === "unset")
    return (
      <output id={id} class="muted">
        will be removed
      </output>
    );
  if (edit?.action === "reset")
    return (
      <output id={id} class="muted">
        will follow the policy
      </output>
    );
  const isBoolean = field.types ? field.types.join() === "boolean" : field.kind === "boolean";
  const choices = field.enum ?? (isBoolean ? ["true", "false"] : undefined);
  if (choices) {
    const present = field.value ?? "";
    const options = choices.map((choice): Option => [choice, asTyped(choice)]);
    return (
      <Select
        id={id}
        label={label}
        value={edit?.action === "set" ? edit.value : present}
        options={field.value === null ? [["", "not set"], ...options] : options}
        onChange={(value) => onEdit(value === present ? undefined : { action: "set", value })}
      />
    );
  }
  const present = asTyped(field.value);
  const shared = {
    id,
    "aria-label": label,
    "aria-describedby": `${id}-notes`,
    "aria-invalid": problems.some(isError),
    placeholder: field.value === null ? "not set" : undefined,
    spellcheck: false,
    value: edit?.action === "set_text" ? edit.text : present,
    onInput: ({ currentTarget: { value: text } }: { currentTarget: { value: string } }) =>
      onEdit(text === present ? undefined : { action: "set_text", text }),
  };
  const submitOnEnter = (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    onSubmit();
  };
  // A one-line input drops line breaks without a word.
  if (/[\r\n]/.test(present) || present.length > 60) return <textarea rows={3} {...shared} />;
  return <input type="text" autocomplete="off" autocapitalize="off" onKeyDown={submitOnEnter} {...shared} />;
}

export function FieldRow(props: FieldRowProps): VNode {
  const { file, field, steps, edit, problems, onEdit } = props;
  const id = useId();
  const [open, setOpen] = useState(false);
  const winner = steps.at(-1);
  const name = showPath(field.path);
  return (
    <div class={`value ${edit ? "edited" : ""}`}>
      <div>
        <label for={id}>{fromPointer(field.path).at(-1) ?? "value"}</label>
        <p class="muted small">{field.description ?? field.title}</p>
      </div>
      <div>
        <Control id={id} {...props} />
        <div id={`${id}-notes`} class="small" aria-live="polite">
          {problems.map((problem) => (
            <p key={problem.message} class={isError(problem) ? "error" : "warning"}>
              {problem.message}
            </p>
          ))}
          {problems.length === 0 && <p class="muted">{factsOf(field)}</p>}
        </div>
      </div>
      <div class="actions">
        {edit && (
          <Button kind="quiet" icon="undo" label={`Undo the edit of ${name}`} onClick={() => onEdit?.(undefined)} />
        )}
        {winner && (
          <button type="button" class={`layer ${winner.layer}`} aria-expanded={open} onClick={() => setOpen(!open)}>
            <span class="clip">{layerName(winner)}</span>
            {steps.length > 1 && <span class="muted">+{steps.length - 1}</span>}
            <span class="unseen">: layers of {name}</span>
            <Icon name={open ? "up" : "down"} />
          </button>
        )}
      </div>
      {open && <Layers file={file} field={field} steps={steps} onEdit={onEdit} />}
    </div>
  );
}
