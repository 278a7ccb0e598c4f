import { didYouMean } from "../document/nearest.ts";
import { formatOfFile } from "../document/parse.ts";
import { error, InputError, type Problem, warning } from "../document/problem.ts";
import { childOf, type ValueMap } from "../document/value.ts";
import { checkFilepath, checkSlug, formatOfNames, resolveTarget } from "../schema/annotations.ts";
import { compileSchema, emptySchema } from "../schema/compile.ts";
import { isProgram } from "../schema/evaluate.ts";
import type { FileReader, Schema } from "../schema/schema.ts";
import { schemaOfEntry } from "./entry-schema.ts";
import type { Config, Origin } from "./model.ts";
import { attempt, attemptAsync, below, optionalName, placeOf, readMap } from "./origin.ts";
import { type Entry, type Scan, stemOf } from "./scan.ts";

const POLICY_KEYS = [
  "$schema",
  "description",
  "config_type",
  "when",
  "slot",
  "config_schema",
  "filepath",
  "schema",
  "base",
  "overrides",
];

/** What a policy says about the file that it makes. */
interface Claim {
  readonly entry: Entry;
  readonly origin: Origin;
  readonly configType: string;
  readonly filepath: string | undefined;
  readonly schema: Schema | undefined;
}

async function readClaim(entry: Entry, files: FileReader): Promise<Claim> {
  const origin = { document: entry.document, path: [] };
  const top: ValueMap = readMap("a policy: a map with base or overrides", entry.document.value, origin, POLICY_KEYS);
  const named = optionalName("a config type", top, "config_type", origin);
  const filepath = optionalName("a file path", top, "filepath", origin);
  if (filepath !== undefined) checkFilepath(filepath, placeOf(below(origin, "filepath")));
  const schema = await schemaOfEntry(entry, "config_schema", files);
  const annotated = schema?.annotations.configType;
  const place = placeOf(below(origin, "config_type"));
  if (named && annotated && named !== annotated) {
    throw new InputError(`config_type is "${named}", but its config_schema is for "${annotated}"`, place);
  }
  const configType = named ?? annotated ?? (stemOf(entry.document.file).split(".")[0] as string);
  checkSlug(configType, place);
  return { entry, origin, configType, filepath, schema };
}

/** A policy with no schema accepts anything; where its file is neither JSON nor YAML, as opaque text. */
function schemaForNone({ entry, filepath, configType }: Claim): Promise<Schema> {
  const name = entry.base?.name;
  const inlineText = !name && typeof childOf(entry.document.value, "base") === "string";
  const format = formatOfNames([filepath ?? ""], {}) ?? formatOfNames([name ?? ""], {});
  const structured = format ? format !== "xml" : !inlineText && (!name || isProgram(name) || formatOfFile(name));
  if (structured && !inlineText) return emptySchema();
  const data = `language: opaque\ninstance_format: ${format ?? "text"}\n`;
  return compileSchema({ language: "opaque", documents: [{ name: `${configType}.yaml`, data }] });
}

function configOf(configType: string, schema: Schema, claims: readonly Claim[], problems: Problem[]): Config {
  const filepath = claims.find((claim) => claim.filepath !== undefined)?.filepath;
  const baseFile = claims.find(({ entry }) => entry.base)?.entry.base?.name;
  const config = { schema, ...resolveTarget(schema, { configType, filepath, baseFile }) };
  for (const claim of claims) {
    if (claim.schema && claim.schema !== schema && claim.schema.digest !== schema.digest) {
      const message = `${configType} already has the schema ${schema.source.documents[0]?.name}; a release holds one for each config type`;
      problems.push(error(message, placeOf(below(claim.origin, "config_schema"))));
    }
    if (claim.filepath !== undefined && !config.slots.some((slot) => slot.filepath === claim.filepath)) {
      const message = `${configType} is written to ${config.slots[0]?.filepath}; give its schema slots for more than one file`;
      problems.push(error(message, placeOf(below(claim.origin, "filepath"))));
    }
  }
  return config;
}

/** The schemas in schemas/ by config type. One that serves as a policy or metadata schema yields to any other. */
async function folderSchemas(
  scan: Scan,
  wanted: ReadonlySet<string>,
  problems: Problem[],
): Promise<Map<string, Schema>> {
  const entries = [...scan.policies, ...scan.tags, ...(scan.devices ? [scan.devices] : [])];
  const rootsUnder = (...keys: string[]): Set<string | undefined> =>
    new Set(entries.flatMap(({ needs }) => keys.flatMap((key) => needs.get(key)?.map(({ name }) => name) ?? [])));
  const [serving, claimed] = [rootsUnder("schema", "metadata_schema", "base"), rootsUnder("config_schema")];
  const sources = scan.schemas.map((source) => ({ source, file: source.documents[0]?.name }));
  const schemas = new Map<string, Schema>();
  for (const { source, file } of sources.toSorted(
    (a, b) => Number(serving.has(a.file)) - Number(serving.has(b.file)),
  )) {
    const schema = await attemptAsync(problems, () => compileSchema(source));
    if (!schema || (claimed.has(file) && !schema.annotations.configType)) continue;
    const configType = attempt(problems, () => resolveTarget(schema, {}).configType);
    const other = schemas.get(configType ?? "");
    if (configType === undefined || (serving.has(file) && (other || !wanted.has(configType)))) continue;
    if (other)
      problems.push(
        error(`${other.source.documents[0]?.name} is a schema for "${configType}" too; keep one`, { file }),
      );
    else schemas.set(configType, schema);
  }
  return schemas;
}

function checkFilepaths(configs: readonly Config[], problems: Problem[]): void {
  const slots = configs.flatMap((config) => config.slots.map(({ filepath }) => ({ config, filepath })));
  const byPath = new Map(slots.toReversed().map((slot) => [slot.filepath, slot]));
  for (const slot of slots) {
    const { config, filepath } = slot;
    const above = [...`${filepath}/`.matchAll(/\//g)].map(({ index }) => byPath.get(filepath.slice(0, index)));
    const other = above.find((each) => each && each !== slot);
    if (!other) continue;
    const message = `${config.configType} is written to ${filepath}, and ${other.config.configType} to ${other.filepath}; give each a path of its own`;
    problems.push(error(message, { file: config.schema.source.documents[0]?.name }));
  }
}

/** Every config type of the folder, with the policy files that belong to it. */
export async function loadConfigs(scan: Scan, files: FileReader, problems: Problem[]): Promise<Map<Config, Entry[]>> {
  const claims: Claim[] = [];
  for (const entry of scan.policies) {
    const claim = await attemptAsync(problems, () => readClaim(entry, files));
    if (claim) claims.push(claim);
  }
  const byType = Map.groupBy(claims, (claim) => claim.configType);
  const schemas = await folderSchemas(scan, new Set(byType.keys()), problems);
  const unclaimed = [...schemas.keys()].filter((configType) => !byType.has(configType));

  const configs = new Map<Config, Entry[]>();
  for (const configType of [...byType.keys(), ...unclaimed].sort()) {
    const own = byType.get(configType) ?? [];
    let schema = schemas.get(configType) ?? own.find((claim) => claim.schema)?.schema;
    if (!schema) {
      const [first] = own as [Claim];
      const hint = didYouMean(configType, unclaimed);
      if (hint)
        problems.push(warning(`no schema is for "${configType}"${hint}`, placeOf(below(first.origin, "config_type"))));
      schema = await schemaForNone(first);
    }
    problems.push(...schema.warnings);
    const config = attempt(problems, () => configOf(configType, schema, own, problems));
    if (config)
      configs.set(
        config,
        own.map(({ entry }) => entry),
      );
  }
  checkFilepaths([...configs.keys()], problems);
  return configs;
}
