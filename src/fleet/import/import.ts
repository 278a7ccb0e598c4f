import { toPointer } from "../../document/pointer.ts";
import { foldProblems, type Problem } from "../../document/problem.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { analyse, type Config } from "./config.ts";
import { type Design, expressByTags, expressPerDevice, expressShared } from "./express.ts";
import { Fields } from "./fields.ts";
import { folderFiles } from "./files.ts";
import { findGroups, type Grouping } from "./groups.ts";
import type { Pile } from "./pile.ts";
import { readSheet } from "./sheet.ts";
import type { Site } from "./sites.ts";
import { OWN_NAME } from "./survey.ts";
import { findSuspects, type Suspect } from "./suspects.ts";
import { verifyImport } from "./verify.ts";

export interface ImportReport {
  readonly devices: number;
  readonly files: number;
  readonly config_types: readonly string[];
  readonly lines_before: number;
  /** Of all the folder's files but the editors' schemas in .miru/. */
  readonly lines_after: number;
  readonly groups: readonly {
    readonly tag_type: string;
    readonly tags: readonly { readonly name: string; readonly devices: readonly string[] }[];
    /** The values that its tags decide. */
    readonly paths: readonly string[];
  }[];
  readonly metadata: readonly string[];
  readonly suspects: readonly Suspect[];
  readonly problems: readonly Problem[];
}

function countLines(texts: readonly string[]): number {
  let lines = 0;
  for (const text of texts) {
    for (let at = 0; at < text.length; at = text.indexOf("\n", at) + 1 || text.length) lines++;
  }
  return lines;
}

const textLength = ({ values }: Site): number => (typeof values[0] === "string" ? values[0].length : 0);

/** A parser's warning once for each config, with the devices that have it. */
function readingWarnings({ devices, stacks }: Pile): Problem[] {
  return stacks.flatMap(({ copies, configType }) => {
    const all = copies.flatMap((copy, device) =>
      (copy?.document?.warnings ?? []).map((problem) => ({ problem, name: devices[device] as string })),
    );
    return [...Map.groupBy(all, ({ problem }) => `${problem.path} ${problem.message}`).values()].map((same) => ({
      ...(same[0]?.problem as Problem),
      config_type: configType,
      devices: same.map(({ name }) => name),
    }));
  });
}

function tagsOf({ tags, members }: Grouping, devices: readonly string[]): ImportReport["groups"][number]["tags"] {
  const byTag = Map.groupBy(devices, (_, device) => members[device]);
  return tags.map((name, tag) => ({ name, devices: byTag.get(tag) ?? [] }));
}

/** Makes a fleet folder of a pile of per-robot files, and proves that it gives each of them back. */
export async function importPile(
  pile: Pile,
  sheetFile?: SourceFile,
): Promise<{ files: SourceFile[]; report: ImportReport }> {
  const { devices, stacks } = pile;
  const problems = readingWarnings(pile);
  const design: Design = { devices, metadata: new Fields(), tagMetadata: new Map(), excepted: new Set(), oddities: [] };
  const sheet = sheetFile ? readSheet(sheetFile, devices, design.metadata, problems) : { groupings: [], groups: [] };
  const configs = stacks.map((stack, i) => analyse(stack, i, devices, design.metadata));
  const configOf = (site: Site): Config => configs[site.stack] as Config;

  const sites = configs.flatMap((config) => config.sites);
  const left = sites.filter((site) => !expressShared(site, configOf(site), design));
  const { groupings: found, accounts } = findGroups(
    left.filter((site) => !site.extras),
    sheet.groupings,
  );
  for (const site of left) {
    const account = accounts.get(site);
    if (account) expressByTags(site, account, configOf(site), design);
  }
  // Short text first: a serial number becomes a field before the topic that holds it is looked at.
  for (const site of left.filter((each) => !accounts.has(each)).sort((a, b) => textLength(a) - textLength(b))) {
    if (!expressShared(site, configOf(site), design)) expressPerDevice(site, configOf(site), design);
  }

  const { files, groupings } = folderFiles(configs, found, sheet.groups, design);
  await verifyImport(files, configs);

  const inputs = stacks.flatMap(({ copies }) => copies.flatMap((copy) => copy?.text ?? []));
  const roots = new Map(configs.flatMap(({ root }, i) => (root ? [[i, root]] : [])));
  const report: ImportReport = {
    devices: devices.length,
    files: inputs.length,
    config_types: stacks.map(({ configType }) => configType),
    lines_before: countLines(inputs),
    lines_after: countLines(files.filter(({ name }) => !name.startsWith(".")).map(({ data }) => data)),
    groups: groupings.map((grouping) => ({
      tag_type: grouping.name,
      tags: tagsOf(grouping, devices),
      paths: left
        .filter((site) => accounts.get(site)?.by.includes(grouping))
        .map((site) =>
          `${stacks[site.stack]?.configType} ${toPointer(site.path)}`.replaceAll(OWN_NAME, "${device.name}"),
        ),
    })),
    metadata: [...design.metadata.columns.keys()],
    suspects: findSuspects(
      pile,
      roots,
      configs.flatMap(({ allSites }) => allSites),
      design,
    ),
    problems: foldProblems(problems),
  };
  return { files, report };
}
