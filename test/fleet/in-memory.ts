import { describeProblem, InputError } from "../../src/document/problem.ts";
import { loadFolder } from "../../src/fleet/load.ts";
import { renderDevice } from "../../src/fleet/render.ts";
import { memoryReader } from "../../src/schema/disk.ts";

export function load(files: Record<string, string>) {
  const all = "devices.csv" in files ? files : { "devices.yaml": "devices: { r1: {} }", ...files };
  return loadFolder(memoryReader(Object.entries(all).map(([name, data]) => ({ name, data }))));
}

/** Renders the folder's first device. */
export async function render(files: Record<string, string>, more = {}) {
  const { fleet, devices } = await load(files);
  const rendered = await renderDevice(fleet, { ...devices[0], ...more });
  const said = [...fleet.warnings, ...rendered.problems].map((each) => `${each.severity}: ${describeProblem(each)}`);
  return { ...rendered, fleet, text: rendered.files[0]?.text, said: said.join("\n") };
}

export async function refusal(files: Record<string, string>) {
  const outcome = await load(files).catch((cause) => cause);
  if (outcome instanceof InputError) return outcome.message;
  throw outcome instanceof Error ? outcome : new Error("the folder was accepted");
}

/** A fleet of one YAML file, `app`, with one override. */
export function oneOverride({ base, values, schema, more = "" }: Record<string, string | undefined>) {
  return {
    ...(schema && { "schemas/app.yaml": schema }),
    "base.yaml": base ?? "",
    "policies/app.yaml": `base: ../base.yaml\noverrides:\n  - name: one\n    values: ${values ?? "{}"}\n${more}`,
  };
}

export const entry = (path: string[], value: unknown) => ({
  configType: "app",
  slot: "default",
  path,
  value,
  author: "operator",
  reason: "tuning",
  createdAt: "2026-01-01T00:00:00.000Z",
});
