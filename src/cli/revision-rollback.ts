import type { Plan, PlanRequest } from "../protocol/plan.ts";
import { applyFlags, carryOut, readApplyFlags } from "./carry-out.ts";
import { connect } from "./client.ts";
import { command } from "./command.ts";
import { planFlags, readChoice } from "./request-plan.ts";

export default command({
  description: "Take the fleet back to an earlier revision, as a new one",
  example: 'miru revision rollback 12 -m "The new gait stumbles on ramps" --wait',
  args: {
    revision: { type: "positional", required: true, description: "Its number or id" },
    ...planFlags,
    ...applyFlags,
  },
  async run({ args, all }) {
    const request = readApplyFlags(args);
    const proposal: PlanRequest = { revision_id: args.revision, to: readChoice(all) };
    const client = connect();
    const plan = await client.send<Plan>("POST", "/plans", proposal);
    return carryOut(
      client,
      plan,
      { ...request, message: request.message ?? `Back to revision ${args.revision}` },
      args,
    );
  },
});
