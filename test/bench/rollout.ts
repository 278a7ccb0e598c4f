// The server's side of a change to every device, with no network.
import { join } from "node:path";
import type { DeviceRow } from "../../src/server/devices/row.ts";
import { applyReports } from "../../src/server/lifecycle/report.ts";
import { advanceRollouts } from "../../src/server/rollouts/run.ts";
import { transaction } from "../../src/server/store/transaction.ts";
import { openApi } from "../platform/in-process.ts";
import { runCleanups, tempDir } from "../support/cleanup.ts";
import { numberFlag } from "./support/flags.ts";
import { workload } from "./workload.ts";

const DEVICES = numberFlag("devices", 10_000);
const api = openApi(join(tempDir(), "miru.db"));
const { ctx } = api;

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
const bytes = () => {
  const sql =
    "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
  return Number(ctx.db.query(sql).values()[0]?.[0]);
};

/** CPU time, and the most of it that passed between two turns of the event loop. */
async function measure(work: () => Promise<unknown>) {
  const start = cpuMs();
  let [last, longest, done] = [start, 0, false];
  const turn = () => {
    [last, longest] = [cpuMs(), Math.max(longest, cpuMs() - last)];
    if (!done) setImmediate(turn);
  };
  setImmediate(turn);
  await work();
  done = true;
  turn();
  return {
    cpuMs: Math.round(cpuMs() - start),
    msPerDevice: ((cpuMs() - start) / DEVICES).toFixed(3),
    longestTurnMs: Math.round(longest),
  };
}

async function plan(bump: number) {
  const files = Object.entries(workload(DEVICES, { bump }).files).map(([name, data]) => ({ name, data }));
  return (await api.post("/plans", { files })).id;
}

/** Every robot reports its target as deployed, fifty to a commit. */
async function report() {
  const sql = "SELECT * FROM devices WHERE id > ? ORDER BY id LIMIT 50";
  for (let batch = ctx.db.query<DeviceRow, [string]>(sql).all(""); batch.length > 0; ) {
    transaction(ctx, () => {
      for (const device of batch) {
        const id = device.target_deployment_id as string;
        applyReports(ctx, device, [{ deployment_id: id, state: "deployed" }], { id, sequence: device.sequence });
      }
    });
    await advanceRollouts(ctx);
    await new Promise(setImmediate);
    batch = ctx.db.query<DeviceRow, [string]>(sql).all(batch.at(-1)?.id as string);
  }
}

try {
  await api.post(`/plans/${await plan(0)}/apply`);
  await advanceRollouts(ctx);
  await report();
  ctx.db.run("UPDATE devices SET online = 1, activated_at = created_at");

  const before = bytes();
  let id = "";
  const planning = await measure(async () => {
    id = await plan(0.5);
  });
  const apply = await measure(() =>
    api.post(`/plans/${id}/apply`, { message: "Raise the gain after the floor was resealed" }),
  );
  const send = await measure(() => advanceRollouts(ctx));
  const status = await measure(() => api.get("/rollouts/latest"));
  const reports = await measure(report);
  const grown = bytes() - before;
  const abort = await measure(() => api.post("/rollouts/latest/abort").then(() => advanceRollouts(ctx)));
  console.table({ planning, apply, send, status, reports, abort });
  console.log(
    `${DEVICES} devices: sending takes ${(send.cpuMs / planning.cpuMs).toFixed(2)} times the CPU of planning`,
  );
  console.log(`the database grows by ${Math.round(grown / DEVICES)} bytes a device`);
} finally {
  ctx.db.close();
  await runCleanups();
}
