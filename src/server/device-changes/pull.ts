import { printDocument } from "../../document/print.ts";
import { InputError, isError, listNames } from "../../document/problem.ts";
import { bindConfig } from "../../fleet/bind.ts";
import type { Config, Device, Fleet, RenderedFile, Target } from "../../fleet/model.ts";
import { renderDevice } from "../../fleet/render.ts";
import { findTarget, whyNoFile } from "../../fleet/target.ts";
import type { PullRequest } from "../../protocol/agent.ts";
import type { Slot } from "../../schema/schema.ts";
import { ApiError, conflict } from "../api/error.ts";
import { recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { readInputs } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import { ensureInstance, type InstanceFile, instanceFiles } from "../instances/store.ts";
import { storeFile } from "../lifecycle/files.ts";
import { firstPosition, type Position } from "../lifecycle/position.ts";
import { byDevice } from "../lifecycle/report.ts";
import { whyUndeclared } from "../patches/declared.ts";
import { defaultRevision, loadRevision, schemaIdsOf } from "../revisions/store.ts";
import { takingBack } from "../rollouts/track.ts";
import { loadConfig } from "../schemas/store.ts";
import { putContent } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";

/** The schemas with this digest, newest first. They differ at most in their slots and format. */
function schemasFor(ctx: Context, { digest, config_type }: PullRequest): { type: string; ids: string[] } {
  const rows = ctx.db
    .query<{ id: string; slug: string }, [string, string | null]>(
      `SELECT s.id, t.slug FROM config_schemas s JOIN config_types t ON t.id = s.config_type_id
       WHERE s.digest = ?1 AND (?2 IS NULL OR t.slug = ?2) ORDER BY s.id DESC`,
    )
    .all(digest, config_type ?? null);
  const [type, ...others] = new Set(rows.map(({ slug }) => slug));
  if (type === undefined) {
    const what = `${config_type ? `${config_type} ` : ""}schema with the digest ${digest}`;
    throw new ApiError(404, "unknown_schema", `the server has no ${what}. Push it with: miru schema push`, { digest });
  }
  if (others.length > 0)
    throw new InputError(`${listNames([type, ...others])} share this schema; name the config type`);
  return { type, ids: rows.map(({ id }) => id) };
}

/** Where the device stood when it last had one of these schemas. A revision that failed or was taken back is left out. */
function lastHolding(ctx: Context, device: DeviceRow, type: string, ids: readonly string[]): Position | undefined {
  const holds = (id: string | null): boolean => id !== null && ids.includes(schemaIdsOf(ctx, id).get(type) ?? "");
  if (holds(device.revision_id) && !takingBack(ctx, device)) return device;
  const deployment = ctx.db
    .query<DeploymentRow, [string, string]>(
      `SELECT d.* FROM deployments d
       WHERE d.device_id = ? AND d.revision_id NOT NULL AND d.sequence NOT NULL AND d.error_status <> 'failed'
         AND EXISTS (SELECT 1 FROM release_schemas s
                     WHERE s.release_id = d.release_id AND s.config_schema_id IN (SELECT value FROM json_each(?)))
         AND NOT coalesce((SELECT undo NOT NULL FROM rollouts r WHERE r.revision_id = d.revision_id
                           ORDER BY number DESC LIMIT 1), 0)
       ORDER BY d.sequence DESC LIMIT 1`,
    )
    .get(device.id, JSON.stringify(ids));
  return deployment ? firstPosition(ctx, deployment) : undefined;
}

/** Renders with the first of `candidates` that is valid. */
async function render(fleet: Fleet, target: Target, candidates: readonly Device[]): Promise<RenderedFile> {
  let refusal: InputError | undefined;
  for (const device of candidates) {
    // An entry for a key that this version of the schema lacks means nothing to the application. All others must fit.
    const patch = device.patch?.filter(({ path }) => whyUndeclared(target, device, path) === undefined);
    const rendered = await renderDevice(fleet, { ...device, patch }, { only: target });
    if (rendered.files[0]) return rendered.files[0];
    refusal ??= rendered.valid ? whyNoFile(target, device) : new InputError(rendered.problems.filter(isError));
  }
  throw refusal;
}

function slotOf(config: Config, key: string | undefined): Slot {
  const targets = config.slots.map((slot) => ({ config, slot, policies: [] }));
  return findTarget({ configs: [config], targets }, config.configType, key).slot;
}

/** This device's instance for one version of a schema. It is no deployment: no file is written for it. */
export async function pullInstance(ctx: Context, device: DeviceRow, request: PullRequest): Promise<InstanceFile> {
  const deployed = instanceFiles(ctx, findDeployment(ctx, device.current_deployment_id)?.instance_ids ?? "[]").filter(
    ({ schema_digest, config_type, slot }) =>
      schema_digest === request.digest &&
      (request.config_type ?? config_type) === config_type &&
      (request.slot ?? slot) === slot,
  );
  if (deployed.length === 1) return deployed[0] as InstanceFile;

  const { type, ids } = schemasFor(ctx, request);
  const held = lastHolding(ctx, device, type, ids);
  const revisionId = held?.revision_id ?? defaultRevision(ctx)?.id;
  if (!revisionId) throw conflict("no_revision", `no revision has a policy for ${type}; apply a fleet folder first`);
  const schemaId = (held ? schemaIdsOf(ctx, revisionId).get(type) : ids[0]) as string;
  const config = await loadConfig(ctx, schemaId);
  const slot = slotOf(config, request.slot);
  const whole = await loadRevision(ctx, revisionId);
  const fleet = held ? whole : bindConfig(whole, config);
  const target = held ? findTarget(fleet, type, slot.key) : (fleet.targets[config.slots.indexOf(slot)] as Target);
  // Today's tags may be ones that the old revision does not know.
  const inputs = held && held !== device ? [device, { ...held, patch: device.patch }] : [device];
  const file = await render(
    fleet,
    target,
    inputs.map((stored) => readInputs(device.name, stored)),
  );

  return transaction(ctx, () => {
    const id = storePulled(ctx, schemaId, config, slot, file);
    const { changes } = ctx.db
      .query(
        `INSERT INTO assignments (device_id, config_schema_id, slot, instance_id, assigned_at) VALUES (?, ?, ?, ?, ?)
         ON CONFLICT DO UPDATE SET instance_id = excluded.instance_id, assigned_at = excluded.assigned_at
         WHERE instance_id <> excluded.instance_id`,
      )
      .run(device.id, schemaId, slot.key, id, ctx.now().toISOString());
    const cause = byDevice(device, `An application asked for ${type} with the schema ${request.digest}`);
    if (changes > 0)
      recordAudit(ctx, cause, { action: "config_instance.assigned", subjectId: id, deviceId: device.id });
    return instanceFiles(ctx, JSON.stringify([id]))[0] as InstanceFile;
  });
}

/** A policy that was bound to another version of its schema renders in its own format, under its own slot. */
function storePulled(ctx: Context, schemaId: string, { format }: Config, slot: Slot, file: RenderedFile): string {
  const { config, slot: own } = file.target;
  if (config.format === format && own.key === slot.key) return storeFile(ctx, schemaId, file, new Map());
  const asIs = config.format === format || typeof file.value === "string" || format === "xml" || format === "text";
  return ensureInstance(ctx, schemaId, slot.key, putContent(ctx, asIs ? file.text : printDocument(file.value, format)));
}
