import type { VNode } from "preact";
import type { DeviceFile, ExplanationStep, FileField } from "../../src/protocol/device-file.ts";
import { withQuery } from "../app/address.ts";
import { Button, Link } from "../ui/button.tsx";
import { Time } from "../ui/words.tsx";
import type { FieldEdit } from "./draft.ts";

const LAYERS: Readonly<Record<ExplanationStep["layer"], string>> = {
  config_default: "Schema default",
  policy_default: "Policy default",
  base: "Base",
  override: "Override",
  patch: "Patch",
  computed: "Computed",
};

export function layerName({ layer, name }: ExplanationStep): string {
  return name ? `${LAYERS[layer]} ${name}` : LAYERS[layer];
}

function Source({ step }: { step: ExplanationStep }): VNode {
  if (step.layer === "patch")
    return (
      <>
        {step.author}, <Time at={step.created_at ?? null} />
        {step.reason && `: ${step.reason}`}
      </>
    );
  const references = step.references?.map(({ reference, tag }) => (tag ? `${reference} of ${tag}` : reference)) ?? [];
  const place = step.file && (step.line ? `${step.file}:${step.line}` : step.file);
  return <>{[...references, place].filter(Boolean).join(" · ")}</>;
}

interface LayersProps {
  readonly file: DeviceFile;
  readonly field: FileField;
  readonly steps: readonly ExplanationStep[];
  readonly onEdit?: (edit: FieldEdit) => void;
}

/** The layer that set a value, above the ones that it beat. */
export function Layers({ file: { config_type, slot }, field, steps, onEdit }: LayersProps): VNode {
  return (
    <div class="layers stack tight">
      <ol>
        {steps.toReversed().map((step, i) => (
          <li key={`${layerName(step)} ${step.created_at}`}>
            {i === 0 ? <strong>{layerName(step)}</strong> : <span class="muted">{layerName(step)}</span>}
            <code class={i === 0 ? "" : "muted"}>{step.value ?? "removed"}</code>
            <span class="muted">
              <Source step={step} />
            </span>
          </li>
        ))}
      </ol>
      <div class="row">
        <Link to={withQuery("/parameters", { config_type, slot, path: field.path })} class="button">
          Across the fleet
        </Link>
        {onEdit && field.patched && <Button onClick={() => onEdit({ action: "reset" })}>Drop the patch</Button>}
        {onEdit && !field.required && field.value !== null && (
          <Button onClick={() => onEdit({ action: "unset" })}>Remove the key</Button>
        )}
      </div>
    </div>
  );
}
