import { MAX_FILE_BYTES } from "../../document/limits.ts";
import { printDocument } from "../../document/print.ts";
import { isMap } from "../../document/value.ts";
import { portableFiles } from "../../fleet/plan/portable.ts";
import { renderDevices } from "../../fleet/render.ts";
import type { FleetExport } from "../../protocol/revision.ts";
import type { Context } from "../context.ts";
import { readInputs } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import { intendedLabels } from "../plans/moves.ts";
import { createGroupPaths, entryValue } from "../plans/roster.ts";
import { readAllDevices } from "../queries/devices.ts";
import { getRevision, loadRevision } from "./store.ts";

const DEVICES_FILE = "devices.yaml";
const HEADING = "devices:\n";
/** In characters, of which each may take three bytes. */
const FULL_LIST = MAX_FILE_BYTES / 4;

/** The newest revision and the devices as a fleet folder, which applies back as no change. */
export async function exportFleet(ctx: Context): Promise<FleetExport> {
  const revision = getRevision(ctx, "newest");
  const fleet = await loadRevision(ctx, revision.id);
  const files = portableFiles(fleet);
  const [labelsOf, groupOf] = [intendedLabels(ctx), createGroupPaths(ctx)];
  const rows = (await readAllDevices(ctx)).filter((row) => !row.archived_at);
  const devices = rows.values().map((row) => readInputs(row.name, { ...labelsOf(row), patch: "[]" }));

  const invalid: string[] = [];
  let list = { name: DEVICES_FILE, data: (files.get(DEVICES_FILE)?.data ?? "") + HEADING };
  files.set(list.name, list);
  let next = 0;
  for await (const { valid } of renderDevices(fleet, devices)) {
    const row = rows[next++] as DeviceRow;
    const entry = [...entryValue(labelsOf(row), groupOf(row))].filter(([, value]) => !isMap(value) || value.size > 0);
    const listing = new Map([["devices", new Map([[row.name, new Map(entry)]])]]);
    const text = printDocument(listing, "yaml").slice(HEADING.length);
    // Listed, it would stop every apply of the folder.
    if (list.data.length > FULL_LIST) {
      list = { name: `devices/from-${next}.yaml`, data: HEADING };
      files.set(list.name, list);
    }
    list.data += valid ? text : `  # Not valid on this revision:\n${text.replace(/^ {2}/gm, "  # ")}`;
    if (!valid) invalid.push(row.name);
  }
  return {
    object: "fleet_export",
    revision_id: revision.id,
    revision_number: revision.number,
    device_count: rows.length - invalid.length,
    invalid_devices: invalid,
    files: [...files.values()],
  };
}
