import type { Explanation, Step } from "../fleet/model.ts";
import { describePlace } from "../fleet/origin.ts";
import { print, table } from "./output.ts";

const LAYERS: Record<Step["layer"], string> = {
  config_default: "schema default",
  policy_default: "policy default",
  base: "base",
  override: "override",
  patch: "patch",
  computed: "computed",
};

function shown(value: string | null, most: number): string {
  return value === null ? "(unset)" : value.length > most ? `${value.slice(0, most)}…` : value;
}

function originOf(step: Step): string {
  if (step.layer === "patch") return `by ${step.author} at ${step.created_at}${step.reason ? `: ${step.reason}` : ""}`;
  const references = (step.references ?? []).map((each) => {
    const source = [each.tag === undefined ? "" : `tag ${each.tag}`, describePlace(each)].filter(Boolean).join(", ");
    return source ? `${each.reference} (${source})` : each.reference;
  });
  return [describePlace(step), references.join(", ")].filter(Boolean).join(" ← ");
}

/** Each value, then its layers from the one that won downwards. */
export function printExplanation({ device, filepath, values, skipped }: Explanation): void {
  print(`${device}: ${filepath}`);
  for (const { path, value, steps } of values) {
    const rows = steps
      .toReversed()
      .map((step, i) => [
        i === 0 ? "  =" : "   ",
        shown(step.value, 40),
        [LAYERS[step.layer], step.name].join(" ").trim(),
        originOf(step),
      ]);
    print(`\n${path || "(the whole file)"}: ${shown(value, 400)}\n${table(rows)}`);
  }
  if (skipped.length > 0) print("");
  for (const { override, reason } of skipped) print(`The override "${override}" is skipped: ${reason}.`);
}
