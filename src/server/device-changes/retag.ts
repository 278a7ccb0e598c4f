import { didYouMean } from "../../document/nearest.ts";
import { keysOf, resolvePath, toPointer } from "../../document/pointer.ts";
import { InputError } from "../../document/problem.ts";
import { isMap, kindOf, removeAt, setAt, type Value, type ValueMap, valueAt } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { DeviceChange, RetagRequest } from "../../protocol/device-change.ts";
import { type Field, fieldAt } from "../../schema/schema.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { storeInputs } from "../devices/inputs.ts";
import { changeDevice, type Opened, openDevice } from "./change.ts";

function editTags({ fleet, inputs }: Opened, edits: RetagRequest["tags"] = {}): Map<string, string> {
  const tags = new Map(inputs.tags);
  for (const [type, tag] of Object.entries(edits)) {
    if (tag !== null) tags.set(type, tag);
    else if (!tags.delete(type) && !fleet.tagTypes.has(type)) {
      throw new InputError(`there is no tag type "${type}"${didYouMean(type, fleet.tagTypes.keys())}`);
    }
  }
  return tags;
}

/** A serial number such as 0042 stays text where the schema, or else the present value, is text. */
function readText(text: string, field: Field, present: Value | undefined): Value {
  const onlyText = field.types ? field.types.has("string") && field.types.size === 1 : typeof present === "string";
  if (onlyText || text.trim() === "") return text;
  if (field.types?.has("boolean") && /^(yes|on|no|off)$/i.test(text)) return /^(yes|on)$/i.test(text);
  return parseValue(text);
}

function editMetadata({ fleet, inputs }: Opened, request: RetagRequest): ValueMap {
  const { root } = fleet.deviceSchema;
  const place = { devices: [inputs.name] };
  let metadata = request.metadata === undefined ? inputs.metadata : parseValue(request.metadata);
  for (const { path: pathText, text } of request.metadata_edits ?? []) {
    const path = resolvePath(pathText, (at) => [...keysOf(metadata)(at), ...(fieldAt(root, at).properties ?? [])]);
    const present = valueAt(metadata, path);
    if (text !== null) metadata = setAt(metadata, path, readText(text, fieldAt(root, path), present));
    else if (present !== undefined) metadata = removeAt(metadata, path);
    else {
      const hint = didYouMean(path.at(-1) ?? "", keysOf(metadata)(path.slice(0, -1)));
      throw new InputError(`its metadata has nothing at ${toPointer(path)}${hint}`, place);
    }
  }
  if (!isMap(metadata)) throw new InputError(`expected the metadata to be a map, found a ${kindOf(metadata)}`, place);
  return metadata;
}

/** Changes a device's tags and metadata, and renders it again on its own revision. */
export function retagDevice(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: RetagRequest,
): Promise<DeviceChange> {
  return changeDevice(ctx, cause, idOrName, request, async (device) => {
    const opened = await openDevice(ctx, device);
    const stored = storeInputs({ tags: editTags(opened, request.tags), metadata: editMetadata(opened, request) });
    const position = { ...stored, patch: device.patch, revision_id: opened.revisionId };
    return { action: "device.retagged", description: "Changes its tags or metadata", move: { position } };
  });
}
