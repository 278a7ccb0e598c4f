import { InputError } from "../../document/problem.ts";
import type { Report } from "../../protocol/agent.ts";
import { ApiError } from "../api/error.ts";
import type { Agent } from "../context.ts";
import { openBundle, signReceipt } from "../link/bundle.ts";
import { failureOf } from "../store/state.ts";
import { receive, standing } from "../sync/receive.ts";
import { faultOfOrder } from "./order.ts";

const LOOK_EVERY_MS = 50;

export interface Imported extends Report {
  readonly object: "import";
  readonly device: string;
  /** What `miru bundle ack` takes back to the server. */
  readonly receipt: string;
}

/** Takes a bundle as it would the server's answer, and follows it until the health check is over. */
export async function takeBundle(agent: Agent, bytes: Uint8Array): Promise<Imported> {
  const { dataDir, store, live, retry } = agent;
  const entry = await openBundle(dataDir, bytes).catch((cause: unknown) => {
    throw cause instanceof InputError ? new ApiError(422, "bundle_refused", cause.message) : cause;
  });
  const fault = faultOfOrder(store.state, entry);
  if (fault) throw new ApiError(422, "bundle_refused", fault);

  const { id } = entry.target;
  const wasWithdrawn =
    store.state.newest?.id === id && store.state.past.some((past) => past.id === id && past.outcome === "archived");
  if (wasWithdrawn) throw new ApiError(422, "bundle_refused", `the server has since withdrawn deployment ${id}`);
  receive(agent, id, entry.target, entry.resolutions);
  live.mayDeploy = true;
  retry.reset();
  await agent.reconcile();
  while ((store.state.trial || live.task) && !live.problem && !live.stopping) {
    await Bun.sleep(LOOK_EVERY_MS);
    if (!store.state.trial && !live.task) await agent.reconcile();
  }

  const report = reportOn(agent, id);
  const { reports = [], ...request } = standing(agent);
  const others = reports.filter(({ deployment_id }) => deployment_id !== id);
  const receipt = await signReceipt(dataDir, { ...request, reports: [...others, report] });
  return { object: "import", device: live.name, ...report, receipt };
}

function reportOn({ store, live }: Agent, id: string): Report {
  const failure = failureOf(store.state, id);
  if (failure) return { deployment_id: id, state: "failed", message: failure.message };
  if (store.state.current?.id === id) return { deployment_id: id, state: "deployed" };
  if (store.state.trial?.deployment.id === id) return { deployment_id: id, state: "checking" };
  if (live.problem) return { deployment_id: id, state: "retrying", message: live.problem };
  return { deployment_id: id, state: "waiting", waiting_for: live.delay?.waitingFor ?? [] };
}
