import { error, InputError, type Problem } from "../../document/problem.ts";
import { createDiffer, type FileState } from "../../fleet/plan/changes.ts";
import type { CreateDeploymentRequest } from "../../protocol/deployment.ts";
import { conflict } from "../api/error.ts";
import type { Cause } from "../audit/record.ts";
import { getConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { getInstance } from "../instances/present.ts";
import type { InstanceFile } from "../instances/store.ts";
import { auditChanges } from "../lifecycle/changes.ts";
import { createDeployment } from "../lifecycle/create.ts";
import { deployedStates, storedState } from "../lifecycle/files.ts";
import { getRelease, type ReleaseRow, releaseSchemaIds } from "../releases/store.ts";
import { getSchema, slotsOf } from "../schemas/store.ts";
import { transaction } from "../store/transaction.ts";
import { type DeploymentRow, findDeployment } from "./row.ts";

/** Only instances of the release's schemas, at most one in a slot, and one in each slot that is required. */
function checkInstances(ctx: Context, release: ReleaseRow, files: readonly InstanceFile[]): void {
  const schemaIds = releaseSchemaIds(ctx, release.id);
  const problems: Problem[] = files
    .filter((file) => !schemaIds.includes(file.config_schema_id))
    .map(({ id, config_schema_id, config_type }) =>
      error(`instance ${id} is of schema ${config_schema_id}, which release ${release.version} does not hold`, {
        config_type,
      }),
    );
  const bySlot = Map.groupBy(files, (file) => `${file.config_schema_id} ${file.slot}`);
  for (const schema of schemaIds.map((id) => getSchema(ctx, id))) {
    const place = { config_type: getConfigType(ctx, schema.config_type_id).slug };
    for (const { key, required } of slotsOf(schema)) {
      const found = bySlot.get(`${schema.id} ${key}`)?.length ?? 0;
      if (found > 1 || (found === 0 && required)) {
        const expected = required ? "one instance for the required slot" : "at most one instance for the slot";
        problems.push(error(`expected ${expected} "${key}", found ${found}`, place));
      }
    }
  }
  if (problems.length > 0) throw new InputError(problems);
}

function checkParent(ctx: Context, device: DeviceRow, expected: string | null | undefined): void {
  if (expected === undefined || expected === device.target_deployment_id) return;
  const target = findDeployment(ctx, device.target_deployment_id);
  const found = target
    ? `${target.id}, made by ${target.author} at ${target.created_at}: ${target.description}`
    : "none";
  throw conflict(
    "parent_mismatch",
    `expected the target of device "${device.name}" to be ${expected ?? "none"}, found ${found}`,
    {
      target_deployment_id: device.target_deployment_id,
    },
  );
}

/** A deployment of instances that the caller chose, not the renderer. */
export async function createHandMade(
  ctx: Context,
  cause: Cause,
  request: CreateDeploymentRequest,
): Promise<DeploymentRow> {
  const release = getRelease(ctx, request.release_id);
  const files = [...new Set(request.config_instance_ids)].map((id) => getInstance(ctx, id));
  checkInstances(ctx, release, files);
  const after: FileState[] = [];
  for (const file of files) after.push(await storedState(ctx, file));

  // The audit entry compares with the target, which may move while its files are read.
  for (;;) {
    const device = getDevice(ctx, request.device_id);
    checkParent(ctx, device, request.parent_id);
    const parentId = device.target_deployment_id;
    const [before = []] = await deployedStates(ctx, [{ name: device.name, deployment: findDeployment(ctx, parentId) }]);
    const changes = auditChanges(createDiffer()(before, after));
    const deployment = transaction(ctx, () => {
      if (getDevice(ctx, device.id).target_deployment_id !== parentId) return undefined;
      return createDeployment(
        ctx,
        { ...cause, message: cause.message || request.description },
        {
          deviceId: device.id,
          releaseId: release.id,
          instanceIds: files.map(({ id }) => id),
          description: request.description,
          stage: request.target_status === "staged",
          overwriteLocalEdits: request.overwrite_local_edits,
          parentId,
          changes,
        },
      );
    });
    if (deployment) return deployment;
  }
}
