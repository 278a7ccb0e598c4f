import type { ParsedArgs } from "citty";
import type { RolloutOptions } from "../protocol/rollout.ts";
import { UsageError } from "./command.ts";

export const waitFlags = {
  wait: { type: "boolean", description: "Follow the devices that are online; exit 1 on a failure" },
  timeout: {
    type: "string",
    valueHint: "TIME",
    description: "With --wait: give up after this long (default: 10m and the soak times)",
  },
} as const;

export const waveFlags = {
  waves: { type: "string", valueHint: "1,10%,100%", description: "How many devices have the change after each wave" },
  soak: { type: "string", valueHint: "TIME", description: "How long a healthy wave runs before the next, as in 10m" },
  "wave-timeout": {
    type: "string",
    valueHint: "TIME",
    description: "How long a wave waits for an answer (default: 5m)",
  },
  "failure-threshold": {
    type: "string",
    valueHint: "N|N%",
    description: "How many devices may fail before it halts (default: 0)",
  },
  "keep-on-failure": { type: "boolean", description: "If it halts, healthy devices keep the change" },
  "overwrite-local-edits": { type: "boolean", description: "Replace files that were edited on the robots" },
  ...waitFlags,
} as const;

export const rolloutFlags = {
  ...waveFlags,
  stage: { type: "boolean", description: "Prepare the deployments, and send none yet" },
} as const;

export const rolloutArgument = {
  type: "positional",
  required: false,
  description: "The rollout's number or id (default: the latest)",
} as const;

const UNITS: Readonly<Record<string, number>> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 };

function readSeconds(flag: string, text: string | undefined, least: number): number | undefined {
  if (text === undefined) return undefined;
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)([smhd]?)$/.exec(text) ?? [];
  const seconds = Math.ceil(Number(amount) * (UNITS[unit] ?? 0));
  if (seconds >= least && seconds <= 7 * 86_400) return seconds;
  throw new UsageError(`--${flag} takes a time from ${least}s to 7d, such as 90s, 10m or 2h, not "${text}"`);
}

function readWaves(text: string | undefined): string[] | undefined {
  const waves = text?.split(",").map((size) => size.trim());
  const wrong = waves?.find((size) => !/^(\d+|\d+(\.\d+)?%)$/.test(size) || Number.parseFloat(size) === 0);
  if (wrong === undefined) return waves;
  throw new UsageError(`--waves takes numbers of devices or shares, as in 1,10%,100%, not "${wrong}"`);
}

export function readRolloutFlags(args: ParsedArgs<typeof waveFlags> & { stage?: unknown }): RolloutOptions {
  readTimeout(args);
  const threshold = args["failure-threshold"];
  if (threshold !== undefined && !/^(\d+|\d+(\.\d+)?%)$/.test(threshold)) {
    throw new UsageError(
      `--failure-threshold takes a number of devices or a share, such as 2 or 5%, not "${threshold}"`,
    );
  }
  const keep = args["keep-on-failure"];
  return {
    waves: readWaves(args.waves),
    soak_seconds: readSeconds("soak", args.soak, 0),
    wave_timeout_seconds: readSeconds("wave-timeout", args["wave-timeout"], 1),
    failure_threshold: threshold,
    rollback_on_failure: keep === undefined ? undefined : !keep,
    overwrite_local_edits: args["overwrite-local-edits"],
    stage: args.stage === true ? true : undefined,
  };
}

export function readTimeout(args: { timeout?: string }): number | undefined {
  return readSeconds("timeout", args.timeout, 1);
}
