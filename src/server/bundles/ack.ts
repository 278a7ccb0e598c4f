import { compactVerify } from "jose";
import { InputError } from "../../document/problem.ts";
import type { Report, SyncRequest } from "../../protocol/agent.ts";
import type { Receipt } from "../../protocol/bundle.ts";
import { SIGNED } from "../../protocol/trust.ts";
import { findKeyInForce, importPublicKey, keyIdOf } from "../activation/keys.ts";
import { recordSync } from "../agent-api/record-sync.ts";
import { syncRequest } from "../agent-api/requests.ts";
import { checkPart } from "../api/check.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { sendSalvage } from "../lifecycle/salvage.ts";
import { transaction } from "../store/transaction.ts";

const NOT_A_RECEIPT = "this is not a whole receipt from miru agent import";

async function openReceipt(ctx: Context, jws: string): Promise<{ deviceId: string; request: SyncRequest }> {
  const keyId = keyIdOf(jws, SIGNED.receipt);
  if (!keyId) throw new InputError(NOT_A_RECEIPT);
  const key = findKeyInForce(ctx, keyId);
  if (!key)
    throw new InputError("this receipt is from a device of another server, or one that was revoked or archived");
  const publicKey = await importPublicKey(key.public_key);
  const { payload } = await compactVerify(jws, publicKey, { algorithms: ["RS256"] }).catch(() => {
    throw new InputError("this receipt was changed or damaged after the robot signed it");
  });
  const json = await new Response(payload as BodyInit).json().catch(() => undefined);
  return { deviceId: key.device_id, request: checkPart("body", syncRequest, json) };
}

/** Receipts travel by hand, and so in any order. A replaced computer runs nothing yet, and may still have news. */
function isSuperseded(ctx: Context, device: DeviceRow, { current, reports = [] }: SyncRequest): boolean {
  const known = device.ahead_deployment_id ? device : findDeployment(ctx, device.current_deployment_id);
  const newest = known?.sequence ?? 0;
  const isNews = ({ deployment_id }: Report): boolean => (findDeployment(ctx, deployment_id)?.sequence ?? 0) > newest;
  return (current?.sequence ?? 0) < newest && !reports.some(isNews);
}

/** Takes in a receipt as if it were the robot's sync. Taking it in twice changes nothing. */
export async function ackReceipt(ctx: Context, cause: Cause, content: string): Promise<Receipt> {
  const { deviceId, request } = await openReceipt(ctx, content.replace(/\s+/g, ""));
  const superseded = isSuperseded(ctx, getDevice(ctx, deviceId), request);
  if (!superseded) {
    const salvage = transaction(ctx, () => {
      recordAudit(ctx, cause, { action: "receipt.acknowledged", subjectId: deviceId, deviceId });
      return recordSync(ctx, deviceId, request);
    });
    if (salvage) await sendSalvage(ctx, salvage);
  }
  const lastOfEach = new Map(request.reports?.map((report) => [report.deployment_id, report]));
  return {
    object: "receipt",
    device_id: deviceId,
    device_name: getDevice(ctx, deviceId).name,
    superseded,
    current_deployment_id: request.current?.id ?? null,
    reports: Array.from(lastOfEach.values(), ({ deployment_id, state, message }) => ({
      deployment_id,
      state,
      message,
    })),
  };
}
