import { posix } from "node:path";
import type { Document, DocumentFormat } from "../../document/document.ts";
import { printDocument } from "../../document/print.ts";
import { isMap, type Path, type Value, type ValueMap } from "../../document/value.ts";
import { writeDocument } from "../../document/write.ts";
import { fieldOfOutline } from "../../schema/jsonschema/field.ts";
import { Shape } from "../shape.ts";
import type { Policy } from "./express.ts";
import type { Fields } from "./fields.ts";
import { schemaOfColumn } from "./infer-schema.ts";
import { opaqueTemplate } from "./opaque.ts";
import { escapeText, Overrides } from "./overrides.ts";
import type { Copy, Stack } from "./pile.ts";
import { findSites, KEEP, type Site, survives } from "./sites.ts";
import { type Column, readSwitches, survey } from "./survey.ts";

/** One config of the pile, taken apart. */
export interface Config extends Policy {
  readonly stack: Stack;
  readonly schema: ValueMap;
  readonly root: Column | undefined;
  readonly sites: readonly Site[];
  /** The sites among all devices, those with a base of their own included. */
  readonly allSites: readonly Site[];
  readonly isSwitch: (path: Path) => boolean;
  /** The base that most devices share, then those of devices that no override can give. */
  readonly bases: readonly { readonly text: string; readonly ending: string }[];
  /** By device, an index into `bases`, or -1 for no such file. */
  readonly baseOf: readonly number[];
}

function withOwnBases(
  stack: Stack,
  shared: Config["bases"],
  members: readonly boolean[],
  textOf: (copy: Copy) => string,
): Pick<Config, "bases" | "baseOf"> {
  const bases = [...shared];
  const known = new Map<string, number>();
  const baseOf = stack.copies.map((copy, device) => {
    if (!copy || members[device]) return copy ? 0 : -1;
    return known.getOrInsertComputed(
      copy.text,
      () => bases.push({ text: textOf(copy), ending: posix.extname(copy.file) }) - 1,
    );
  });
  return { bases, baseOf };
}

/** The shared values in the text of the real file that is nearest to them, so that its comments stay. */
function baseText(stack: Stack, base: Value, sites: readonly Site[], members: readonly boolean[]): string {
  const distance = (device: number): number => sites.filter(({ cells }) => cells[device] !== KEEP).length;
  const fitting = stack.copies.flatMap((copy, device) =>
    members[device] && copy?.document?.format === stack.format
      ? [{ document: copy.document, distance: distance(device) }]
      : [],
  );
  const nearest: Document | undefined = fitting.sort((a, b) => a.distance - b.distance)[0]?.document;
  return nearest ? writeDocument(nearest, base) : printDocument(base, stack.format as DocumentFormat);
}

function structuredConfig(given: Stack, index: number, names: readonly string[]): Omit<Config, "overrides"> {
  const { copies, isSwitch } = readSwitches(given);
  const stack = { ...given, copies };
  const values = copies.map((copy) => copy?.document?.value);
  // An empty file is rendered as an empty map.
  const root = survey(
    values.map((value) => (value === null ? new Map() : value)),
    names,
  );
  const schema = schemaOfColumn(root);
  const shape = new Shape([fieldOfOutline(schema)], undefined);

  let allSites: readonly Site[] | undefined;
  // No override can write a list such as [1, 0.5] where robots disagree on which items are whole.
  for (let members = values.map(isMap); ; ) {
    const all = members.every((member, device) => member || values[device] === undefined);
    const shared = all
      ? root
      : survey(
          values.map((value, device) => (members[device] ? value : undefined)),
          names,
        );
    const { base, sites } = findSites(index, shared, names);
    allSites ??= sites;
    const needed = (site: Site, device: number): Value | undefined => site.values[site.cells[device] as number];
    const unfit = new Set(
      sites.flatMap((site) => {
        const lost = new Set(site.values.filter((value) => !survives(value, undefined, shape, site.path)));
        return lost.size === 0 ? [] : [...members.keys()].filter((device) => lost.has(needed(site, device) as Value));
      }),
    );
    if (unfit.size > 0) {
      members = members.map((member, device) => member && !unfit.has(device));
      continue;
    }
    const common = members.includes(true)
      ? [{ text: baseText(stack, base, sites, members), ending: posix.extname(stack.name) }]
      : [];
    const head: [string, Value][] = [
      ["$schema", "https://json-schema.org/draft/2020-12/schema"],
      ["x-miru-config-type", stack.configType],
      ["x-miru-instance-filepath", filepathOf(stack)],
    ];
    return {
      stack,
      root,
      sites,
      allSites,
      shape,
      isSwitch,
      schema: new Map([...head, ...schema]),
      ...withOwnBases(stack, common, members, ({ text }) => text),
    };
  }
}

const filepathOf = ({ name }: Stack): string => `/srv/miru/configs/${name}`;

export function analyse(stack: Stack, index: number, names: readonly string[], metadata: Fields): Config {
  const overrides = new Overrides();
  if (stack.copies.some((copy) => copy?.document)) return { overrides, ...structuredConfig(stack, index, names) };
  const { text, members } = opaqueTemplate(stack, names, metadata);
  const schema = new Map([
    ["language", "opaque"],
    ["config_type", stack.configType],
    ["instance_format", stack.format],
    ["instance_filepath", filepathOf(stack)],
  ]);
  const bases = withOwnBases(stack, [{ text, ending: posix.extname(stack.name) }], members, (copy) =>
    escapeText(copy.text),
  );
  return {
    stack,
    overrides,
    schema,
    root: undefined,
    sites: [],
    allSites: [],
    shape: new Shape([], undefined),
    isSwitch: () => false,
    ...bases,
  };
}
