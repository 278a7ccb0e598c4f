import { printDocument } from "../../document/print.ts";
import { isMap, type Value } from "../../document/value.ts";
import { portableFiles } from "../../fleet/plan/portable.ts";
import type { FleetExport } from "../../protocol/revision.ts";
import type { Context } from "../context.ts";
import { intendedLabels } from "../plans/moves.ts";
import { createGroupPaths, entryValue } from "../plans/roster.ts";
import { readAllDevices } from "../queries/devices.ts";
import { inBatches } from "../store/batches.ts";
import { getRevision, loadRevision } from "./store.ts";

const DEVICES_FILE = "devices.yaml";
const HEADING = "devices:\n";

/** The newest revision and the devices as a fleet folder, which applies back as no change. */
export async function exportFleet(ctx: Context): Promise<FleetExport> {
  const revision = getRevision(ctx, "newest");
  const files = portableFiles(await loadRevision(ctx, revision.id));
  const [labelsOf, groupOf] = [intendedLabels(ctx), createGroupPaths(ctx)];
  const rows = (await readAllDevices(ctx)).filter((row) => !row.archived_at);

  let data = (files.get(DEVICES_FILE)?.data ?? "") + (rows.length > 0 ? HEADING : "devices: {}\n");
  for await (const batch of inBatches(rows)) {
    const entries = batch.map((row): [string, Value] => {
      const entry = [...entryValue(labelsOf(row), groupOf(row))];
      return [row.name, new Map(entry.filter(([, value]) => !isMap(value) || value.size > 0))];
    });
    data += printDocument(new Map([["devices", new Map(entries)]]), "yaml").slice(HEADING.length);
  }
  files.set(DEVICES_FILE, { name: DEVICES_FILE, data });
  return {
    object: "fleet_export",
    revision_id: revision.id,
    revision_number: revision.number,
    device_count: rows.length,
    files: [...files.values()],
  };
}
