import type { Report } from "../../protocol/agent.ts";
import type { DeploymentRow } from "../deployments/row.ts";

export type Status = Pick<
  DeploymentRow,
  "target_status" | "activity_status" | "error_status" | "error_message" | "waiting_for"
>;

export type Event =
  /** It becomes the device's target, for the first time or again. */
  | "targeted"
  /** It stops being the target, or is archived while staged. */
  | "dropped"
  /** Another deployment's files are on the robot, and have yet to pass. */
  | "covered"
  /** That other deployment failed. */
  | "uncovered"
  /** Another deployment passed on the robot. */
  | "outrun"
  | Omit<Report, "deployment_id">;

const LONGEST_MESSAGE = 8000;
const MOST_OBSTACLES = 20;
const CALM = { error_status: "none", error_message: null, waiting_for: null } as const;

export const STAGED: Status = { target_status: "staged", activity_status: "staged", ...CALM };
export const CHECKING = JSON.stringify([{ kind: "health_check", name: "" }]);

export function nextStatus(status: Status, event: Event): Status {
  // A failure is final: the agent never tries that deployment again.
  if (status.error_status === "failed") return status;
  const { target_status, activity_status } = status;
  const onRobot = activity_status === "deployed" || activity_status === "removing";
  switch (event) {
    case "targeted":
      return { ...CALM, target_status: "deployed", activity_status: onRobot ? "deployed" : "queued" };
    case "dropped":
      return { ...CALM, target_status: "archived", activity_status: onRobot ? activity_status : "archived" };
    case "covered":
      return onRobot && target_status === "archived" ? { ...status, activity_status: "removing" } : status;
    case "uncovered":
      return onRobot ? { ...status, activity_status: "deployed" } : status;
    case "outrun":
      if (target_status === "staged") return { ...status, activity_status: "drifted" };
      return { ...CALM, target_status: "archived", activity_status: "archived" };
    default:
      return afterReport(status, event);
  }
}

function afterReport(status: Status, { state, message, waiting_for = [] }: Exclude<Event, string>): Status {
  const error_message = message?.slice(0, LONGEST_MESSAGE) ?? null;
  if (state === "deployed") return { ...status, ...CALM, activity_status: "deployed" };
  if (state === "failed") {
    return { ...CALM, target_status: "archived", activity_status: "archived", error_status: "failed", error_message };
  }
  if (status.activity_status !== "queued") return status;
  if (state === "retrying") return { ...status, ...CALM, error_status: "retrying", error_message };
  if (state === "checking") return { ...status, ...CALM, waiting_for: CHECKING };
  // A later agent may know more states than these.
  if (state !== "waiting") return status;
  const obstacles = waiting_for.slice(0, MOST_OBSTACLES).map(({ kind, name }) => ({ kind, name: name.slice(0, 4096) }));
  return { ...status, ...CALM, waiting_for: obstacles.length > 0 ? JSON.stringify(obstacles) : null };
}

export function sameStatus(a: Status, b: Status): boolean {
  return (
    a.target_status === b.target_status &&
    a.activity_status === b.activity_status &&
    a.error_status === b.error_status &&
    a.error_message === b.error_message &&
    a.waiting_for === b.waiting_for
  );
}

/**
 * Reports arrive twice and receipts arrive late, so one counts only for a deployment that was sent and is newer than
 * the one known to run. A robot that lost its disk tries that one again, and may then fail it.
 */
export function isNews(
  deployment: Pick<DeploymentRow, "id" | "sequence" | "error_status">,
  state: Report["state"],
  runningSequence: number,
  robotRunsId: string | undefined,
): boolean {
  if (deployment.sequence === null || deployment.error_status === "failed") return false;
  if (deployment.sequence !== runningSequence) return deployment.sequence > runningSequence;
  return state === "failed" && robotRunsId !== deployment.id;
}

/** One line for people, or `null` where nothing stands in the way. */
export function describeWait({ waiting_for, error_status, error_message }: Status): string | null {
  if (error_status === "retrying") return `retrying: ${error_message ?? "the agent gave no reason"}`;
  if (waiting_for === null) return null;
  if (waiting_for === CHECKING) return "its health check is running";
  const obstacles = JSON.parse(waiting_for) as { kind: string; name: string }[];
  return obstacles
    .map(({ kind, name }) => (kind === "hold" ? `held by "${name}"` : `local edit of ${name}`))
    .join("; ");
}
