import { InputError, isError, type Problem, warning } from "../../document/problem.ts";
import type { Device, Fleet } from "../../fleet/model.ts";
import type { DeviceChange, DeviceChangeOptions } from "../../protocol/device-change.ts";
import { conflict } from "../api/error.ts";
import { type AuditChange, type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { readInputs } from "../devices/inputs.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { checkVersion } from "../devices/version.ts";
import { auditChanges, inputChanges, patchChanges } from "../lifecycle/changes.ts";
import { checkNotArchived } from "../lifecycle/create.ts";
import { type Delivery, deliver, type Move, prepareDeliveries } from "../lifecycle/deliver.ts";
import { moveInPlace, samePosition } from "../lifecycle/position.ts";
import { clearWay } from "../local-edits/decide.ts";
import { defaultRevision, getRevision, loadRevision } from "../revisions/store.ts";
import { takingBack } from "../rollouts/track.ts";
import { signal, transaction } from "../store/transaction.ts";

/** What someone wants of one device. */
export interface Intent {
  /** The audit action. */
  readonly action: string;
  /** For the deployment, where the cause gives no message. */
  readonly description: string;
  /** Absent where revision, inputs and files stay as they are. */
  readonly move?: Omit<Move, "device">;
  readonly pinned?: boolean;
  /** For a rollback, which may also replace a hand-made deployment: it undoes those after this sequence. */
  readonly undoesAfter?: number;
  /** The robot needs a new deployment even if the files stay the same. */
  readonly redeploy?: boolean;
  readonly warnings?: readonly Problem[];
  /** More of the same transaction, before the deployment is made. */
  readonly write?: () => void;
}

/** A device as the renderer takes it, with its revision: its own, else the default one. */
export interface Opened {
  readonly revisionId: string;
  readonly fleet: Fleet;
  readonly inputs: Device;
}

export async function openDevice(ctx: Context, device: DeviceRow): Promise<Opened> {
  const revisionId = device.revision_id ?? defaultRevision(ctx)?.id;
  if (!revisionId) {
    throw conflict("no_revision", `device "${device.name}" is on no revision yet; apply a fleet folder first`);
  }
  return { revisionId, fleet: await loadRevision(ctx, revisionId), inputs: readInputs(device.name, device) };
}

function checkMayChange(ctx: Context, device: DeviceRow, options: DeviceChangeOptions): void {
  checkNotArchived(device);
  checkVersion(ctx, device, options.expected_version);
  const rollout = takingBack(ctx, device);
  if (rollout) {
    throw conflict(
      "rollout_in_progress",
      `rollout ${rollout.number} is taking "${device.name}" back. Try again in a moment.`,
    );
  }
}

function checkMayReplace(ctx: Context, device: DeviceRow, intent: Intent): void {
  const target = findDeployment(ctx, device.target_deployment_id);
  let what: string | undefined;
  if (device.ahead_deployment_id) what = `runs ${device.ahead_deployment_id}, which this server does not know`;
  else if (target?.revision_id === null && intent.undoesAfter === undefined)
    what = `has a hand-made deployment by ${target.author}`;
  if (!what) return;
  throw conflict("server_changes", `device "${device.name}" ${what}. To replace it, add --overwrite-server-changes.`);
}

/** The renderer warns of all that is odd in the files; a change answers only for its own part. */
function problemsOf(ctx: Context, intent: Intent, delivery: Delivery | undefined): Problem[] {
  const { problems = [], changes = [], device } = delivery ?? {};
  const isChanged = ({ config_type, path = "" }: Problem): boolean =>
    changes.some((change) => change.config_type === config_type && `${path}/`.startsWith(`${change.path}/`));
  const own = [...problems.filter((problem) => isError(problem) || isChanged(problem)), ...(intent.warnings ?? [])];
  if (!device || device.target_deployment_id !== null) return own;
  const sql = "SELECT * FROM deployments WHERE device_id = ? AND sequence = ? AND error_status = 'failed'";
  const failure = ctx.db.query<DeploymentRow, [string, number]>(sql).get(device.id, device.sequence);
  if (!failure) return own;
  const message = `this sends all the values of its first deployment again, which failed: ${failure.error_message}`;
  return [...own, warning(message, { devices: [device.name] })];
}

/**
 * The one way in which a single device changes: decide, render and validate, then write it all at once. If the device
 * moves in between, it starts again, or refuses where the caller named a version.
 */
export async function changeDevice(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  options: DeviceChangeOptions,
  decide: (device: DeviceRow) => Promise<Intent>,
): Promise<DeviceChange> {
  for (;;) {
    const device = getDevice(ctx, idOrName);
    checkMayChange(ctx, device, options);
    let intent: Intent;
    try {
      intent = await decide(device);
    } catch (refusal) {
      if (!options.dry_run || !(refusal instanceof InputError)) throw refusal;
      return answer(ctx, device, { dry_run: true, valid: false, problems: [...refusal.problems] });
    }
    if (intent.move && !options.overwrite_server_changes) checkMayReplace(ctx, device, intent);
    const [delivery] = await prepareDeliveries(ctx, intent.move ? [{ device, ...intent.move }] : []);
    const problems = problemsOf(ctx, intent, delivery);
    const valid = delivery?.valid ?? true;
    const deploys = delivery !== undefined && (delivery.deploys || intent.redeploy === true);
    const repins = intent.pinned !== undefined && intent.pinned !== (device.pinned === 1);
    const changed =
      valid && (deploys || repins || (delivery !== undefined && !samePosition(device, delivery.position)));
    const outcome = { valid, changed, problems, changes: [...(delivery?.changes ?? [])] };
    if (options.dry_run) return answer(ctx, device, { ...outcome, dry_run: true });
    if (!valid) throw new InputError(problems.filter(isError));

    const done = transaction(ctx, () => {
      const now = getDevice(ctx, device.id);
      if (now.version !== device.version || now.current_deployment_id !== device.current_deployment_id)
        return undefined;
      checkMayChange(ctx, now, options);
      intent.write?.();
      if (changed) record(ctx, cause, now, intent, repins);
      const description = cause.message || intent.description;
      const how = { description, undoesAfter: intent.undoesAfter, overwriteLocalEdits: options.overwrite_local_edits };
      const deployment = deploys ? deliver(ctx, cause, delivery, how) : undefined;
      if (delivery && !deploys) moveInPlace(ctx, now, delivery.position);
      if (!deploys && how.overwriteLocalEdits) clearWay(ctx, cause, now);
      return answer(ctx, getDevice(ctx, device.id), { ...outcome, deployment_id: deployment?.id ?? null });
    });
    if (done) return done;
  }
}

function record(ctx: Context, cause: Cause, device: DeviceRow, intent: Intent, repins: boolean): void {
  const position = intent.move?.position ?? device;
  const changes: AuditChange[] = auditChanges([...inputChanges(device, position), ...patchChanges(device, position)]);
  if (position.revision_id !== device.revision_id) {
    const [before = null, after = null] = [device, position].map((at) => numberOf(ctx, at.revision_id)?.toString());
    changes.push({ path: "/revision", before, after });
  }
  if (repins) {
    ctx.db
      .query("UPDATE devices SET pinned = ?, version = version + 1, updated_at = ? WHERE id = ?")
      .run(intent.pinned ? 1 : 0, ctx.now().toISOString(), device.id);
    changes.push({ path: "/pinned", before: `${!intent.pinned}`, after: `${intent.pinned}` });
    signal(ctx, "device", device.id);
  }
  recordAudit(ctx, cause, { action: intent.action, subjectId: device.id, deviceId: device.id, changes });
}

export function numberOf(ctx: Context, revisionId: string | null): number | null {
  return revisionId === null ? null : getRevision(ctx, revisionId).number;
}

export function answer(ctx: Context, device: DeviceRow, fields: Partial<DeviceChange>): DeviceChange {
  return {
    object: "device_change",
    device_id: device.id,
    device_name: device.name,
    version: device.version,
    dry_run: false,
    valid: true,
    changed: false,
    deployment_id: null,
    revision_number: numberOf(ctx, device.revision_id),
    pinned: device.pinned === 1,
    changes: [],
    problems: [],
    ...fields,
  };
}
