import { z } from "zod";
import { message, timestamp } from "./envelope.ts";

const WEEK = 7 * 24 * 3600;

const wave = z
  .string()
  .regex(
    /^([1-9]\d{0,6}|(100|[1-9]\d?(\.\d{1,3})?|0\.\d{0,2}[1-9])%)$/,
    "expected a number of devices such as 5, or a share such as 10%",
  );

function grows(waves: readonly string[]): boolean {
  return [true, false].every((shares) =>
    waves
      .filter((size) => size.endsWith("%") === shares)
      .every((size, i, sizes) => i === 0 || Number.parseFloat(size) > Number.parseFloat(sizes[i - 1] as string)),
  );
}

export const RolloutOptions = z.object({
  waves: z
    .array(wave)
    .max(20)
    .refine(
      (waves) => grows(waves) && !waves.slice(0, -1).includes("100%"),
      "each wave counts the devices of those before it, so the sizes must grow, as in 1,10%,100%",
    )
    .optional()
    .describe("How many of the devices that change have the revision after each wave. A last wave of 100% is implied."),
  soak_seconds: z
    .int()
    .min(0)
    .max(WEEK)
    .optional()
    .describe("How long a wave stays healthy before the next one starts. The default is 0."),
  wave_timeout_seconds: z
    .int()
    .min(1)
    .max(WEEK)
    .optional()
    .describe("How long a wave waits for a device's answer before it goes on without it. The default is 300."),
  failure_threshold: z
    .string()
    .regex(/^(\d{1,7}|(100|\d{1,2}(\.\d{1,3})?)%)$/, "expected a number of devices such as 2, or a share such as 5%")
    .optional()
    .describe("How many devices may fail, or what share of the waves so far. The default is 0."),
  rollback_on_failure: z.boolean().optional().describe("Whether a halt takes back what changed. The default is true."),
  stage: z.boolean().optional().describe("Prepare the deployments, and send none until the rollout is promoted."),
  overwrite_local_edits: z.boolean().optional(),
});
export type RolloutOptions = z.infer<typeof RolloutOptions>;

export const RolloutStatus = z
  .enum(["staged", "running", "paused", "completed", "halted", "aborted", "superseded"])
  .meta({ id: "RolloutStatus" });
export type RolloutStatus = z.infer<typeof RolloutStatus>;

export const RolloutCounts = z
  .object({
    pending: z.int().describe("Their wave has not come."),
    staged: z.int(),
    deploying: z.int().describe("Online, and yet to answer."),
    waiting: z.int().describe("Online, and held back by a hold or a local edit."),
    offline: z.int().describe("Get their deployment when they connect."),
    healthy: z.int(),
    unchanged: z.int().describe("Moved to the revision with no new deployment."),
    failed: z.int(),
    invalid: z.int().describe("Changed since the plan, and no longer render valid on the revision."),
    skipped: z.int().describe("Pinned, archived, or given a deployment by hand."),
    superseded: z.int().describe("Given something newer before they answered."),
    taken_back: z.int(),
    cancelled: z.int().describe("The rollout ended before their turn."),
    later: z.int().describe("Not chosen; they move when the rollout is promoted."),
  })
  .meta({ id: "RolloutCounts" });
export type RolloutCounts = z.infer<typeof RolloutCounts>;

export const RolloutDeviceState = RolloutCounts.keyof();
export type RolloutDeviceState = keyof RolloutCounts;

export const Rollout = z
  .object({
    object: z.literal("rollout"),
    id: z.string(),
    number: z.int().describe("Routes take the id, the number, or `latest`."),
    revision_id: z.string(),
    revision_number: z.int(),
    status: RolloutStatus,
    reason: z.string().nullable().describe("Why it stopped, or what it waits for."),
    busy: z.boolean().describe("It is still staging deployments, or taking them back."),
    whole_fleet: z.boolean(),
    actions: z.array(z.enum(["pause", "resume", "abort", "promote"])).describe("What its state allows now."),
    wave: z.int().describe("The wave that it has reached, from 1."),
    waves: z.array(
      z.object({
        number: z.int(),
        size: z.string().describe("As it was asked for."),
        planned: z.int().describe("How many devices the wave is meant to add."),
        counts: RolloutCounts,
      }),
    ),
    next_wave_at: timestamp.nullable().describe("The end of the soak time."),
    total: z.int().describe("Its devices, but for those left for later."),
    counts: RolloutCounts,
    soak_seconds: z.int(),
    wave_timeout_seconds: z.int(),
    failure_threshold: z.string(),
    rollback_on_failure: z.boolean(),
    overwrite_local_edits: z.boolean(),
    author: z.string(),
    message: z.string(),
    created_at: timestamp,
    updated_at: timestamp,
    ended_at: timestamp.nullable(),
  })
  .meta({ id: "Rollout" });
export type Rollout = z.infer<typeof Rollout>;

export const RolloutDevice = z
  .object({
    object: z.literal("rollout_device"),
    device_id: z.string(),
    device_name: z.string(),
    state: RolloutDeviceState,
    wave: z.int().nullable(),
    deployment_id: z.string().nullable(),
    reason: z.string().nullable().describe("Why it failed or was passed by, or what it waits for."),
  })
  .meta({ id: "RolloutDevice" });
export type RolloutDevice = z.infer<typeof RolloutDevice>;

export const RolloutAction = z.strictObject({
  message: message.optional(),
  expected_status: RolloutStatus.optional().describe("Refused with 409 unless the rollout still has this status."),
});
export type RolloutAction = z.input<typeof RolloutAction>;

export const AbortRollout = RolloutAction.extend({
  keep: z.boolean().optional().describe("Devices that run the revision keep it. By default they are taken back."),
});
export type AbortRollout = z.input<typeof AbortRollout>;

/** Options that are left out stay as they were, but for the waves of a partial rollout: the rest moves at once. */
export const PromoteRollout = RolloutAction.extend(RolloutOptions.omit({ stage: true }).shape);
export type PromoteRollout = z.input<typeof PromoteRollout>;
