import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { type InstanceFile, instanceFiles } from "../instances/store.ts";

const PAGE = 1000;

/** Every device, archived ones too, by name. Other requests get a turn between pages. */
export async function readAllDevices(ctx: Context): Promise<DeviceRow[]> {
  const query = ctx.db.query<DeviceRow, [string]>(`SELECT * FROM devices WHERE name > ? ORDER BY name LIMIT ${PAGE}`);
  const rows = query.all("");
  for (let read = rows.length; read === PAGE; ) {
    await new Promise(setImmediate);
    const page = query.all((rows.at(-1) as DeviceRow).name);
    rows.push(...page);
    read = page.length;
  }
  return rows;
}

/** What made a deployment's files. Reading only these columns matters when it is done for every device. */
export type Making = Pick<
  DeploymentRow,
  "id" | "release_id" | "instance_ids" | "revision_id" | "inputs_hash" | "rollout_id"
>;

export function findMaking(ctx: Context, deploymentId: string | null): Making | undefined {
  const sql = "SELECT id, release_id, instance_ids, revision_id, inputs_hash, rollout_id FROM deployments WHERE id = ?";
  return ctx.db.query<Making, [string | null]>(sql).get(deploymentId) ?? undefined;
}

type OwnColumns = Pick<InstanceFile, "hash" | "config_schema_id" | "slot" | "created_at">;

/** `instanceFiles` for a run over many devices: what a schema says of its files is read once. */
export function createFileLister(ctx: Context): (deployment: Making | undefined) => InstanceFile[] {
  const query = ctx.db.query<OwnColumns, [string]>(
    "SELECT hash, config_schema_id, slot_key AS slot, created_at FROM config_instances WHERE id = ?",
  );
  const samples = new Map<string, InstanceFile>();
  const fileOf = (id: string): InstanceFile => {
    const { hash, config_schema_id, slot, created_at } = query.get(id) as OwnColumns;
    const key = `${config_schema_id} ${slot}`;
    const sample = samples.get(key) ?? (instanceFiles(ctx, JSON.stringify([id]))[0] as InstanceFile);
    samples.set(key, sample);
    return { ...sample, id, hash, created_at };
  };
  return (deployment) => (JSON.parse(deployment?.instance_ids ?? "[]") as string[]).map(fileOf);
}
