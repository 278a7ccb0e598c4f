import { setImmediate } from "node:timers/promises";
import type { Value } from "../../document/value.ts";
import type { Checked, Violation } from "../schema.ts";
import { Undecided } from "./budget.ts";
import { placeOf } from "./location.ts";
import type { Node } from "./node.ts";
import { type Baselines, type Fault, type Like, Run } from "./run.ts";

const STEPS_BETWEEN_PAUSES = 200_000;

export function violationOf({ path, message, branch, node, keyword }: Fault): Violation {
  return { path, message: branch ? `${message} (${branch})` : message, ...placeOf(node.location, keyword) };
}

function explainOrGiveUp(run: Run, root: Node, value: Value, like: Like): Violation[] | Undecided {
  try {
    return run.explain(root, value, like).map(violationOf);
  } catch (cause) {
    if (cause instanceof RangeError) return new Undecided("the value and its schema nest too deeply", root.location);
    if (cause instanceof Undecided) return cause;
    throw cause;
  }
}

/** A value with no verdict is refused, and so are those after it, unchecked: each could take as long again. */
export async function checkValues(
  root: Node,
  baselines: Baselines,
  values: readonly Value[],
  likeAll: Like,
): Promise<Checked[]> {
  const results: Checked[] = [];
  let like = likeAll;
  let unchecked: Violation[] | undefined;
  let steps = 0;
  for (const value of values) {
    const run = new Run(baselines);
    let found = unchecked ?? explainOrGiveUp(run, root, value, like);
    if (found instanceof Undecided && like !== undefined) {
      // The costly part may be in `like` alone.
      like = undefined;
      await setImmediate();
      found = explainOrGiveUp(new Run(), root, value, like);
    }
    if (found instanceof Undecided) {
      const { message = "", file, line } = found.problems[0] ?? {};
      unchecked = [{ path: [], message: "not checked, since the check of another value gave up", file, line }];
      found = [{ path: found.path, message, file, line }];
    }
    results.push({ value, violations: found });
    steps += run.steps;
    if (steps > STEPS_BETWEEN_PAUSES) steps = await setImmediate(0);
  }
  return results;
}
