import type { Report, SyncRequest } from "../../protocol/agent.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment, getDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { isBeingTakenBack, trackOutcome, trackReplacement } from "../rollouts/track.ts";
import { signal, transaction } from "../store/transaction.ts";
import { isNews } from "./decide.ts";
import { fallBack, inherits, sendAgain } from "./fall-back.ts";
import { lastPosition, writePosition } from "./position.ts";
import type { Salvage } from "./salvage.ts";
import { applyEvent } from "./status.ts";
import { setTarget, withdrawTarget } from "./target.ts";

export function byDevice(device: DeviceRow, message = ""): Cause {
  return { actor: { type: "device", id: device.id, name: device.name }, message };
}

/**
 * Takes in what a robot says. Call it on every sync, with reports or without, and read the device's target afterwards:
 * it also withdraws a deployment of a stopped rollout whose turn to be taken back has not come yet. What it gives
 * is for `sendSalvage`, after the commit.
 */
export function applyReports(
  ctx: Context,
  { id }: DeviceRow,
  reports: readonly Report[],
  current: SyncRequest["current"],
): Salvage | undefined {
  const before = getDevice(ctx, id);
  const agrees = (current?.id ?? null) === (before.ahead_deployment_id ?? before.current_deployment_id);
  if (reports.length === 0 && agrees && !isBeingTakenBack(ctx, before)) return undefined;
  return transaction(ctx, () => {
    let salvage: Salvage | undefined;
    for (const report of reports) salvage = applyReport(ctx, getDevice(ctx, id), report, current) ?? salvage;
    if (current) applyReport(ctx, getDevice(ctx, id), { deployment_id: current.id, state: "deployed" }, current);
    for (const { deployment_id, state } of reports) {
      if (state === "failed") salvage = dropHeir(ctx, getDevice(ctx, id), deployment_id, reports) ?? salvage;
    }
    const device = getDevice(ctx, id);
    noteAhead(ctx, device, current);
    if (isBeingTakenBack(ctx, device)) withdrawTarget(ctx, device);
    return salvage;
  });
}

function applyReport(
  ctx: Context,
  device: DeviceRow,
  report: Report,
  robotRuns: SyncRequest["current"],
): Salvage | undefined {
  const deployment = findDeployment(ctx, report.deployment_id);
  if (deployment?.device_id !== device.id) return undefined;
  const running = findDeployment(ctx, device.current_deployment_id);
  if (!isNews(deployment, report.state, running?.sequence ?? 0, robotRuns?.id)) return undefined;
  applyEvent(ctx, deployment, report);
  if (report.state === "deployed") passed(ctx, device, getDeployment(ctx, deployment.id), running);
  else if (report.state === "failed") return failed(ctx, device, getDeployment(ctx, deployment.id), running);
  else if (report.state === "checking" && running) applyEvent(ctx, running, "covered");
  return undefined;
}

function setCurrent(ctx: Context, device: DeviceRow, id: string | null): DeviceRow {
  ctx.db.query("UPDATE devices SET current_deployment_id = ? WHERE id = ?").run(id, device.id);
  return { ...device, current_deployment_id: id };
}

function passed(ctx: Context, before: DeviceRow, deployment: DeploymentRow, running: DeploymentRow | undefined): void {
  trackOutcome(ctx, before, deployment);
  const device = setCurrent(ctx, before, deployment.id);
  const staged = ctx.db
    .query<DeploymentRow, [string]>("SELECT * FROM deployments WHERE device_id = ? AND activity_status = 'staged'")
    .all(device.id);
  for (const other of running ? [running, ...staged] : staged) applyEvent(ctx, other, "outrun");
  recordAudit(ctx, byDevice(device), { action: "deployment.deployed", subjectId: deployment.id, deviceId: device.id });

  // It was withdrawn, and the robot had it already.
  if (running && device.target_deployment_id === running.id)
    sendAgain(ctx, device, running, `${deployment.id} reached the robot before it was withdrawn`);
  else if (device.target_deployment_id === null) {
    writePosition(ctx, device.id, lastPosition(ctx, deployment));
    setTarget(ctx, device, deployment);
  }
}

function failed(
  ctx: Context,
  before: DeviceRow,
  deployment: DeploymentRow,
  ran: DeploymentRow | undefined,
): Salvage | undefined {
  const cause = byDevice(before, deployment.error_message ?? "");
  recordAudit(ctx, cause, { action: "deployment.failed", subjectId: deployment.id, deviceId: before.id });
  trackOutcome(ctx, before, deployment);
  const running = ran?.id === deployment.id ? undefined : ran;
  const device = setCurrent(ctx, before, running?.id ?? null);
  if (running) applyEvent(ctx, running, "uncovered");
  return device.target_deployment_id === deployment.id ? fallBack(ctx, device, deployment) : undefined;
}

/** A patch or retag that was made before the failure was known would bring the same values to the robot again. */
function dropHeir(ctx: Context, device: DeviceRow, failedId: string, reports: readonly Report[]): Salvage | undefined {
  const failure = findDeployment(ctx, failedId);
  if (failure?.device_id !== device.id || failure.error_status !== "failed") return undefined;
  const underWay = reports.some(
    ({ deployment_id: id, state }) => id === device.target_deployment_id && state === "checking",
  );
  return !underWay && inherits(ctx, device, failure) ? fallBack(ctx, device, failure) : undefined;
}

/** After a restore, a robot may run a deployment that this database never sent. Later ones must outnumber it. */
function noteAhead(ctx: Context, device: DeviceRow, current: SyncRequest["current"]): void {
  const unsent = current !== null && (findDeployment(ctx, current.id)?.sequence ?? null) === null;
  const ahead = unsent && current.sequence >= device.sequence;
  const id = ahead ? current.id : null;
  if (id === device.ahead_deployment_id) return;
  ctx.db
    .query("UPDATE devices SET ahead_deployment_id = ?, sequence = ?, version = version + 1 WHERE id = ?")
    .run(id, ahead ? current.sequence : device.sequence, device.id);
  signal(ctx, "device", device.id);
  if (!ahead) return;
  trackReplacement(ctx, device, "it runs a deployment that this server does not know");
  const cause = byDevice(device, `The robot runs ${id}, which this server has no record of sending`);
  recordAudit(ctx, cause, { action: "device.found_ahead", subjectId: device.id, deviceId: device.id });
}
