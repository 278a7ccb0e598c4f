import { error, InputError, type Problem } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import type { Config } from "../../fleet/model.ts";
import { createDiffer, type FileChange } from "../../fleet/plan/changes.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { type InstanceFile, instanceFiles } from "../instances/store.ts";
import { storedState } from "../lifecycle/files.ts";
import { readEdited } from "../patches/from-file.ts";
import { loadConfig } from "../schemas/store.ts";
import type { LocalEditRow } from "./record.ts";

/** A local edit beside the instance that it departs from. */
export interface Reading {
  readonly changes: readonly FileChange[];
  readonly problems: readonly Problem[];
  /** Absent where the file cannot be read as values; `problems` then says why. */
  readonly values?: {
    readonly file: InstanceFile;
    readonly config: Config;
    readonly before: Value;
    readonly after: Value;
  };
}

/** After a restore, the server may not know the instance. The target's file is then the nearest thing. */
function instanceOf(ctx: Context, device: DeviceRow, edit: LocalEditRow): InstanceFile | undefined {
  const targets = findDeployment(ctx, device.target_deployment_id)?.instance_ids ?? "[]";
  return [JSON.stringify([edit.instance_id]), targets]
    .flatMap((ids) => instanceFiles(ctx, ids))
    .find(({ config_type, slot }) => config_type === edit.config_type && slot === edit.slot);
}

export async function readEdit(ctx: Context, device: DeviceRow, edit: LocalEditRow): Promise<Reading> {
  const { filepath, config_type, slot, text } = edit;
  const place = { devices: [device.name], file: filepath };
  const unreadable = (why: string, changes: FileChange[] = []): Reading => ({ changes, problems: [error(why, place)] });
  if (edit.kind === "deleted") {
    const change = { kind: "file", config_type, slot, path: "", before: filepath, after: null } as const;
    return unreadable("the file was deleted, so there is nothing to adopt; revert brings it back", [change]);
  }
  if (text === null) return unreadable("the file is too large, or is not text");
  const file = instanceOf(ctx, device, edit);
  if (!file) return unreadable("the server does not know the file that was edited");

  const [config, before] = await Promise.all([loadConfig(ctx, file.config_schema_id), storedState(ctx, file)]);
  const compare = (value: Value): FileChange[] =>
    createDiffer()([before], [{ ...before, hash: edit.hash as string, text, value }]);
  try {
    const { value, warnings } = readEdited(config, filepath, text, before.value);
    return {
      changes: compare(value),
      problems: warnings,
      values: { file, config, before: before.value, after: value },
    };
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    return { changes: compare(text), problems: cause.problems.map((problem) => ({ ...place, ...problem })) };
  }
}
