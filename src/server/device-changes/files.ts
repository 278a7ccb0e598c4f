import { type FileState, stateOf } from "../../fleet/plan/changes.ts";
import { renderDevice } from "../../fleet/render.ts";
import { rootShape } from "../../fleet/shape.ts";
import { policyFor } from "../../fleet/target.ts";
import type { DeviceFile } from "../../protocol/device-file.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { StoredPatchEntry } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import { instanceFiles } from "../instances/store.ts";
import { deployedStates } from "../lifecycle/files.ts";
import { schemaIdsOf } from "../revisions/store.ts";
import { loadConfig } from "../schemas/store.ts";
import { openDevice } from "./change.ts";
import { fieldsOf } from "./fields.ts";

export interface FileQuery {
  readonly config_type?: string;
  readonly slot?: string;
  readonly expand?: readonly string[];
}

/** The files of the device's target; where it has none, those that it would get. */
export async function filesOf(ctx: Context, device: DeviceRow, query: FileQuery): Promise<DeviceFile[]> {
  const deployment = findDeployment(ctx, device.target_deployment_id);
  const opened = device.revision_id && deployment?.revision_id !== null ? await openDevice(ctx, device) : undefined;
  const instances = instanceFiles(ctx, deployment?.instance_ids ?? "[]");
  let states: FileState[] = [];
  if (deployment) [states = []] = await deployedStates(ctx, [{ name: device.name, deployment }]);
  else if (opened) states = (await renderDevice(opened.fleet, opened.inputs)).files.map(stateOf);

  const files: DeviceFile[] = [];
  for (const [i, { configType, slot, filepath, hash, text, value }] of states.entries()) {
    if ((query.config_type ?? configType) !== configType || (query.slot ?? slot) !== slot) continue;
    const schemaId = instances[i]?.config_schema_id ?? schemaIdsOf(ctx, device.revision_id as string).get(configType);
    const config = await loadConfig(ctx, schemaId as string);
    const opaque = config.schema.source.language === "opaque";
    const file: DeviceFile = {
      object: "device_file",
      config_type: configType,
      slot,
      filepath,
      format: config.format,
      opaque,
      config_schema_id: schemaId as string,
      instance_id: instances[i]?.id ?? null,
      hash,
      content: text,
    };
    if (query.expand?.includes("fields")) {
      const target = opened?.fleet.targets.find(
        (each) => each.config.configType === configType && each.slot.key === slot,
      );
      const shape = rootShape(target?.config ?? config, opened && target && policyFor(target, opened.inputs));
      const entries = opened ? (JSON.parse(device.patch) as StoredPatchEntry[]) : [];
      const own = entries.filter((entry) => entry.config_type === configType && entry.slot === slot);
      file.fields = opaque ? [] : fieldsOf(shape, value, new Set(own.map(({ path }) => path)));
    }
    files.push(file);
  }
  return files;
}
