import { nearestName } from "../../document/nearest.ts";
import { keysOf, resolvePath, toPointer } from "../../document/pointer.ts";
import { InputError } from "../../document/problem.ts";
import { isNumber, type Path, sameValue, type Value, valueAt } from "../../document/value.ts";
import { parseValue, printOptional } from "../../document/value-text.ts";
import { offer } from "../../fleet/target.ts";
import type { DeviceValue, FleetValues } from "../../protocol/query.ts";
import { notFound } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { DeviceRow } from "../devices/row.ts";
import { inBatches } from "../store/batches.ts";
import { createFileLister, findMaking, readAllDevices } from "./devices.ts";
import { restoreFiles } from "./restore.ts";

export interface Question {
  readonly config_type: string;
  readonly slot?: string | undefined;
  /** A JSON Pointer or a dotted path. */
  readonly path: string;
  readonly deployment: "target" | "current";
}

interface Survey {
  readonly slot: string;
  readonly path: Path;
  readonly nearest: Path | undefined;
  /** By value text; `null` for the devices whose file lacks the path. */
  readonly holders: ReadonlyMap<string | null, readonly DeviceRow[]>;
}

const MOST_TEXT = 32_000_000;

export async function fleetValues(ctx: Context, question: Question): Promise<FleetValues> {
  const { slot, path, nearest, holders } = await survey(ctx, question);
  const values = [...holders].map(([value, rows]) => ({
    value,
    count: rows.length,
    devices: rows.map(({ name }) => name),
  }));
  return {
    object: "fleet_values",
    config_type: question.config_type,
    slot,
    path: toPointer(path),
    ...(nearest && { nearest_path: toPointer(nearest) }),
    device_count: values.reduce((sum, { count }) => sum + count, 0),
    values: values.sort((a, b) => b.count - a.count),
  };
}

/** `1` also finds `1.0`, and `0001` the text "0001": someone who asks does not know how the value is written. */
export async function devicesWithValue(ctx: Context, question: Question, text: string): Promise<DeviceValue[]> {
  const wanted = readLoosely(text);
  const isWanted = (value: Value): boolean =>
    value === text ||
    sameValue(value, wanted) ||
    (isNumber(value) && isNumber(wanted) && value >= wanted && value <= wanted);
  const { holders } = await survey(ctx, question);
  return [...holders]
    .flatMap(([value, rows]): DeviceValue[] =>
      value !== null && isWanted(parseValue(value))
        ? rows.map(({ id, name }) => ({ object: "device_value", device_id: id, name, value }))
        : [],
    )
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

function readLoosely(text: string): Value {
  try {
    return text.trim() === "" ? text : parseValue(text);
  } catch (cause) {
    if (cause instanceof InputError) return text;
    throw cause;
  }
}

async function survey(ctx: Context, question: Question): Promise<Survey> {
  const slot = slotOf(ctx, question);
  const holders = new Map<string | null, DeviceRow[]>();
  let found: Path | undefined;
  let sample: Value | undefined;
  let size = 0;
  const filesOf = createFileLister(ctx);

  const rows = (await readAllDevices(ctx)).filter((row) => !row.archived_at);
  for await (const batch of inBatches(rows, 64)) {
    const wanted = batch.flatMap((row) => {
      const deployment = findMaking(ctx, row[`${question.deployment}_deployment_id`]);
      const files = filesOf(deployment);
      const file = files.find((each) => each.config_type === question.config_type && each.slot === slot);
      return deployment && file ? { row, name: row.name, deployment, file, files: [file] } : [];
    });
    const states = await restoreFiles(ctx, wanted);
    for (const { row, file } of wanted) {
      const content = states.get(file)?.value;
      sample ??= content;
      // A dotted path has its meaning from the first file that holds it.
      const path: Path = found ?? resolvePath(question.path, keysOf(content));
      const value = valueAt(content, path);
      if (value !== undefined) found = path;
      const text = printOptional(value);
      if (holders.get(text)?.push(row)) continue;
      holders.set(text, [row]);
      size += text?.length ?? 0;
      if (size > MOST_TEXT) throw new InputError("the values there come to more than 32 MB; name a path further down");
    }
  }
  const path = found ?? resolvePath(question.path, keysOf(sample));
  return { slot, path, holders, nearest: found ? undefined : nearestPath(sample, path) };
}

function nearestPath(value: Value | undefined, path: Path): Path | undefined {
  const nearest: string[] = [];
  for (const key of path) {
    const keys = keysOf(value)(nearest);
    const next = keys.includes(key) ? key : nearestName(key, keys);
    if (next === undefined) return undefined;
    nearest.push(next);
  }
  return nearest.length > 0 ? nearest : undefined;
}

/** Of any schema that the type ever had, since devices may be on any of them. */
function slotOf(ctx: Context, { config_type: type, slot }: Question): string {
  const keys = ctx.db
    .query(
      `SELECT DISTINCT j.value ->> 'key' FROM config_types t
       JOIN config_schemas s ON s.config_type_id = t.id JOIN json_each(s.slots) j WHERE t.slug = ?`,
    )
    .values(type)
    .flat() as string[];
  if (keys.length === 0) {
    const slugs = ctx.db.query("SELECT slug FROM config_types").values().flat() as string[];
    throw notFound("config type", type, offer(type, slugs));
  }
  if (slot === undefined && keys.length > 1) {
    throw new InputError(`${type} has several slots; name one of ${keys.join(", ")} with --slot`);
  }
  if (slot !== undefined && !keys.includes(slot)) throw notFound(`${type} slot`, slot, offer(slot, keys));
  return slot ?? (keys[0] as string);
}
