import { createInterface } from "node:readline/promises";
import type { ParsedArgs } from "citty";
import { InputError } from "../document/problem.ts";
import type { List } from "../protocol/envelope.ts";
import type { Applied, ApplyRequest, Plan } from "../protocol/plan.ts";
import type { Rollout } from "../protocol/rollout.ts";
import type { Client } from "./client.ts";
import { messageFlag } from "./command.ts";
import { followRollout } from "./follow-rollout.ts";
import { print, printJson, say } from "./output.ts";
import { type planFlags, printPlan } from "./request-plan.ts";
import { readRolloutFlags, readTimeout, rolloutFlags } from "./rollout-flags.ts";

export const applyFlags = {
  yes: { type: "boolean", alias: "y", description: "Do not ask" },
  message: messageFlag,
  ...rolloutFlags,
  "overwrite-server-changes": { type: "boolean", description: "Discard what the plan lists as changed by other means" },
  "drop-stale-patches": { type: "boolean", description: "Drop the patches that no longer fit" },
} as const;

type Args = ParsedArgs<typeof applyFlags & typeof planFlags>;

/** Read before anything is sent, so that wrong usage costs no plan. */
export function readApplyFlags(args: Args): ApplyRequest {
  return {
    ...readRolloutFlags(args),
    message: args.message,
    overwrite_server_changes: args["overwrite-server-changes"],
    drop_stale_patches: args["drop-stale-patches"],
  };
}

/** Shows a plan, asks, applies it and follows its rollout. Gives the exit code. */
export async function carryOut(client: Client, plan: Plan, request: ApplyRequest, args: Args): Promise<number> {
  const asks = plan.has_changes && !args.yes && !willBeRefused(plan, request);
  if (!args.json || asks) printPlan(plan, args, args.json ? say : print);
  if (asks) await confirm();

  // Also with no changes: the server notes that the folder now agrees with it.
  const applied = await client.send<Applied>("POST", `/plans/${plan.id}/apply`, request);
  const { rollout_id: rolloutId } = applied;
  if (!args.json && plan.has_changes) print(describeApplied(applied, request, args.wait));
  const following = { timeoutSeconds: readTimeout(args), json: args.json };
  if (args.wait && rolloutId) return followRollout(client, rolloutId, following);
  const earlier = args.wait && !request.stage ? await unanswered(client, applied) : undefined;
  if (earlier) return followRollout(client, earlier.id, { ...following, since: earlier.counts });
  if (args.json) printJson({ ok: true, ...applied, plan });
  return 0;
}

/** A rollout that completed while robots were away may still be on its way to them. */
async function unanswered(client: Client, { revision_id }: Applied): Promise<Rollout | undefined> {
  const [rollout] = (await client.get<List<Rollout>>("/rollouts", { limit: 1 })).data;
  if (rollout?.status !== "completed" || rollout.revision_id !== revision_id) return undefined;
  const { deploying, waiting, offline } = rollout.counts;
  return deploying + waiting + offline > 0 ? rollout : undefined;
}

/** The server says why, and nobody is asked a question whose answer does not count. */
function willBeRefused({ server_changes, stale_patches }: Plan, request: ApplyRequest): boolean {
  return (
    (server_changes.length > 0 && !request.overwrite_server_changes) ||
    (stale_patches.length > 0 && !request.drop_stale_patches)
  );
}

async function confirm(): Promise<void> {
  if (!process.stdin.isTTY) throw new InputError("nothing was applied: there is no terminal to ask on. Add --yes.");
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question("\nApply this? [y/N] ").catch(() => ""), closed]);
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new InputError("nothing was applied");
}

function describeApplied(applied: Applied, { stage }: ApplyRequest, waits: boolean | undefined): string {
  const what = `revision ${applied.revision_number} (release ${applied.release_version})`;
  if (stage && applied.rollout_id)
    return `${applied.changed ? "Staged" : "Already staged:"} ${what}.${waits ? "" : " Send it with: miru rollout promote"}`;
  return `Applied ${what}.${applied.rollout_id && !waits ? " Follow it with: miru rollout status" : ""}`;
}
