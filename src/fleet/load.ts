import { setImmediate } from "node:timers/promises";
import { printDocument } from "../document/print.ts";
import { foldProblems, InputError, isError, type Problem } from "../document/problem.ts";
import { childOf } from "../document/value.ts";
import { emptySchema } from "../schema/compile.ts";
import type { FileReader, Slot, SourceFile } from "../schema/schema.ts";
import { checkTarget } from "./check-policy.ts";
import { checkMetadataInText } from "./check-text.ts";
import { schemaOfEntry } from "./entry-schema.ts";
import { loadConfigs } from "./load-configs.ts";
import { loadDevices } from "./load-devices.ts";
import { loadPolicy } from "./load-policy.ts";
import { loadTagType } from "./load-tags.ts";
import type { Folder, Policy, TagType, Target } from "./model.ts";
import { attemptAsync } from "./origin.ts";
import { type Scan, scanFolder } from "./scan.ts";

/** Each stage reports all of its errors; the next would only echo them. */
function stopOnErrors(problems: readonly Problem[]): void {
  if (problems.some(isError)) throw new InputError(foldProblems(problems.filter(isError)));
}

/** What a revision stores: every file that was read, with the devices file cut down to its metadata schema. */
function revisionFiles({ devices, lists }: Scan, read: ReadonlyMap<string, string>): SourceFile[] {
  const kept = new Map(read);
  for (const name of [devices?.document.file, ...lists.map((list) => list.name)]) kept.delete(name ?? "");
  const schema = childOf(devices?.document.value, "metadata_schema") ?? null;
  if (schema !== null) kept.set("devices.yaml", printDocument(new Map([["metadata_schema", schema]]), "yaml"));
  return [...kept].map(([name, data]) => ({ name, data })).sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function loadTargets(scan: Scan, files: FileReader, problems: Problem[]): Promise<Target[]> {
  const configs = await loadConfigs(scan, files, problems);
  if (problems.some(isError)) return [];
  const targets: Target[] = [];
  for (const [config, entries] of configs) {
    const loaded: { policy: Policy; slot: Slot }[] = [];
    for (const entry of entries) {
      const one = await attemptAsync(problems, () => loadPolicy(entry, config, files, problems));
      if (one) loaded.push(one);
    }
    for (const slot of config.slots) {
      targets.push({ config, slot, policies: loaded.filter((each) => each.slot === slot).map(({ policy }) => policy) });
    }
  }
  return targets;
}

/** Reads and checks a fleet folder, from the disk or from an upload. Devices are checked when they are rendered. */
export async function loadFolder(reader: FileReader): Promise<Folder> {
  const read = new Map<string, string>();
  const files: FileReader = {
    list: (folder) => reader.list(folder),
    read(name) {
      const data = reader.read(name);
      if (data !== undefined) read.set(name, data);
      return data;
    },
  };
  const scan = scanFolder(files);
  const problems = [...scan.problems];
  stopOnErrors(problems);

  await setImmediate();
  const targets = await loadTargets(scan, files, problems);
  const tagTypes = new Map<string, TagType>();
  for (const entry of scan.tags) {
    const type = await attemptAsync(problems, () => loadTagType(entry, files, problems));
    if (type) tagTypes.set(type.name, type);
  }
  const { devices: entry } = scan;
  const declared = entry && (await attemptAsync(problems, () => schemaOfEntry(entry, "metadata_schema", files)));
  problems.push(...(declared?.warnings ?? []));
  if (tagTypes.size < scan.tags.length || targets.length === 0) stopOnErrors(problems);

  const fleet = {
    files: revisionFiles(scan, read),
    configs: [...new Set(targets.map(({ config }) => config))],
    targets,
    policies: targets.flatMap(({ policies }) => policies),
    tagTypes,
    deviceSchema: declared ?? (await emptySchema()),
  };
  for (const target of targets) problems.push(...checkTarget(target, fleet));
  const devices = await loadDevices(scan, fleet, problems);
  stopOnErrors(problems);
  for (const problem of checkMetadataInText(fleet, devices)) problems.push(problem);
  return { fleet: { ...fleet, warnings: foldProblems(problems) }, devices };
}
