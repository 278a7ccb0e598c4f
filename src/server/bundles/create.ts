import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { CompactSign } from "jose";
import { listNames } from "../../document/problem.ts";
import { type BundlePayload, type Content, MAX_BUNDLE_BYTES } from "../../protocol/agent.ts";
import type { Bundle, CreateBundleRequest } from "../../protocol/bundle.ts";
import { SIGNED } from "../../protocol/trust.ts";
import { gatewayOf } from "../agent-api/gateway.ts";
import { describeTarget } from "../agent-api/target.ts";
import { ApiError, conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { getDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { resolutionsFor } from "../local-edits/record.ts";
import { isBeingTakenBack } from "../rollouts/track.ts";
import { storedContent } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";

const MOST_DEVICES = 2000;
const DEVICES_PER_TURN = 20;

function tooLarge(limit: string): ApiError {
  return new ApiError(413, "bundle_too_large", `a bundle holds at most ${limit}. Choose fewer devices.`);
}

function idsByTags(ctx: Context, tags: NonNullable<CreateBundleRequest["tags"]>): string[] {
  const sql = `
    SELECT id FROM devices d WHERE archived_at IS NULL AND NOT EXISTS (
      SELECT 1 FROM json_each(?) wanted WHERE NOT EXISTS (
        SELECT 1 FROM json_each(d.tags) own, json_each(wanted.value) tag
        WHERE own.key = wanted.key AND own.value = tag.value))
    ORDER BY name LIMIT ?`;
  return ctx.db
    .query(sql)
    .values(JSON.stringify(tags), MOST_DEVICES + 1)
    .flat() as string[];
}

function whyNot(ctx: Context, device: DeviceRow): string | undefined {
  if (device.archived_at) return "archived";
  if (!device.activated_at) return "not activated";
  if (device.ahead_deployment_id) return "ahead of this server; deploy anew first";
  if (!device.target_deployment_id) return "no deployment";
  return isBeingTakenBack(ctx, device) ? "being taken back by a rollout; try again in a moment" : undefined;
}

/** Copies a content as the store has it, so that a fleet's files cost one base and their deltas. Gives the size added. */
function addContent(ctx: Context, contents: Record<string, Content>, hash: string): number {
  if (hash in contents) return 0;
  const content = storedContent(ctx, hash);
  contents[hash] = content;
  if ("text" in content) return content.text.length;
  return JSON.stringify(content.delta).length + addContent(ctx, contents, content.base);
}

async function sign(ctx: Context, payload: BundlePayload): Promise<string> {
  const json = Buffer.from(JSON.stringify(payload));
  if (json.length > MAX_BUNDLE_BYTES * 0.7) throw tooLarge("64 MB of files");
  const { key, fingerprint } = gatewayOf(ctx).authority;
  const header = { alg: "ES256", typ: SIGNED.bundle, kid: fingerprint };
  return `${await new CompactSign(await promisify(gzip)(json)).setProtectedHeader(header).sign(key)}\n`;
}

/** A device that was named and has nothing to carry is an error; one that only matched is passed over. */
export async function createBundle(ctx: Context, cause: Cause, request: CreateBundleRequest): Promise<Bundle> {
  const named = new Set(request.devices.map((idOrName) => getDevice(ctx, idOrName).id));
  const ids = [...new Set([...named, ...(request.tags ? idsByTags(ctx, request.tags) : [])])];
  if (ids.length > MOST_DEVICES) throw tooLarge(`${MOST_DEVICES} devices`);
  const entries: BundlePayload["entries"][number][] = [];
  const contents: Record<string, Content> = {};
  const skipped: Bundle["skipped"] = [];
  let size = 0;
  for (const [index, id] of ids.entries()) {
    if (index % DEVICES_PER_TURN === 0) await new Promise(setImmediate);
    const device = getDevice(ctx, id);
    const reason = whyNot(ctx, device);
    if (reason && named.has(id)) throw conflict("nothing_to_bundle", `cannot bundle ${device.name}: ${reason}`);
    if (reason) {
      skipped.push({ name: device.name, reason });
      continue;
    }
    const resolutions = resolutionsFor(ctx, id);
    const target = await describeTarget(ctx, getDeployment(ctx, device.target_deployment_id as string));
    for (const { hash } of target.files) size += addContent(ctx, contents, hash);
    if (size > MAX_BUNDLE_BYTES / 2) throw tooLarge("64 MB of files");
    entries.push({ device_id: id, device_name: device.name, target, resolutions });
  }
  if (entries.length === 0) {
    const why = listNames(skipped.map(({ name, reason }) => `${name} (${reason})`)) || "no device matches";
    throw conflict("nothing_to_bundle", `there is nothing to bundle: ${why}`);
  }

  const content = await sign(ctx, { entries, contents });
  transaction(ctx, () => {
    for (const { device_id: deviceId, target } of entries) {
      recordAudit(ctx, cause, { action: "deployment.bundled", subjectId: target.id, deviceId });
    }
  });
  const devices = entries.map((entry) => ({
    id: entry.device_id,
    name: entry.device_name,
    deployment_id: entry.target.id,
  }));
  return { object: "bundle", content, devices, skipped };
}
