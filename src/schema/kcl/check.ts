import { InputError, type Problem } from "../../document/problem.ts";
import { isMap, leavesOf, type Value, valueAt } from "../../document/value.ts";
import { shareWith } from "../engine/complete.ts";
import type { Engine } from "../engine/engine.ts";
import type { Checked, SourceFile, Violation } from "../schema.ts";
import { type Instrumented, instrumentChecks } from "./failed-checks.ts";
import { type Instance, instantiate, type Pace } from "./instantiate.ts";
import { findMisfits } from "./misfits.ts";
import type { SchemaModel } from "./model.ts";
import { copyDefaults, sharesState } from "./sharing.ts";
import type { Tree } from "./syntax.ts";
import { inWorkspace } from "./workspace.ts";
import { applyWraps } from "./wrap.ts";

const MOST_IN_A_RUN = 250;

export interface Program {
  readonly documents: readonly SourceFile[];
  readonly tree: Tree;
  readonly root: SchemaModel;
  readonly driver: string;
}

/** KCL alone decides. For what it refuses, the declared types and then the checks say where and why. */
export function createChecker(
  { documents, tree, root, driver }: Program,
  engine: Engine,
): (values: readonly Value[]) => Promise<Checked[]> {
  const wraps = copyDefaults(root);
  const deciding = applyWraps(documents, wraps);
  const most = sharesState(tree) ? 1 : MOST_IN_A_RUN;
  // The time limit holds for a whole run, so a run is kept well inside it.
  const pace: Pace = { size: 1, most, runMs: (engine.seconds * 1000) / 5 };
  const reportingPace = { ...pace };
  let instrumented: Instrumented | undefined;
  const run = async (files: readonly SourceFile[], values: readonly Value[], at: Pace): Promise<Instance[]> =>
    values.length === 0 ? [] : inWorkspace(files, engine, (workspace) => instantiate(workspace, driver, values, at));

  const failedChecks = async (values: readonly Value[]): Promise<Violation[][]> => {
    if (values.length === 0) return [];
    instrumented ??= instrumentChecks(root, documents, wraps);
    const { documents: copy, violationsOf } = instrumented;
    // A check that no longer stops the run may let it go on without end.
    const instances = await run(copy, values, reportingPace).catch((cause) => {
      if (cause instanceof InputError) return [];
      throw cause;
    });
    return instances.map(({ outcome, reports }) => ("value" in outcome ? violationsOf(outcome.value, reports) : []));
  };

  return async (values) => {
    const results = new Map<Value, Checked>();
    const unexplained = new Map<Value, Problem>();
    const maps = values.filter(isMap);
    for (const [i, { outcome }] of (await run(deciding, maps, pace)).entries()) {
      const input = maps[i] as Value;
      if ("value" in outcome) {
        const value = shareWith(input, outcome.value);
        results.set(input, { value, violations: value === input ? [] : findOverflows(root, input, value) });
      } else {
        const violations = findMisfits(root, input, outcome.problem.message);
        results.set(input, { value: input, violations });
        if (violations.length === 0) unexplained.set(input, outcome.problem);
      }
    }
    const explanations = await failedChecks([...unexplained.keys()]);
    for (const [i, [value, { message, file, line }]] of [...unexplained].entries()) {
      const said = { path: [], message: message.replace(/^Check failed on the condition:? ?(?=.)/, ""), file, line };
      results.set(value, { value, violations: explanations[i]?.length ? explanations[i] : [said] });
    }
    return values.map((value) => results.get(value) ?? { value, violations: findMisfits(root, value, "") });
  };
}

/** KCL writes a float that has overflowed as `null`, which it allows no required attribute to be. */
function findOverflows(root: SchemaModel, input: Value, completed: Value): Violation[] {
  if (!leavesOf(completed).some(([, leaf]) => leaf === null)) return [];
  return findMisfits(root, completed, "")
    .filter(({ path }) => valueAt(completed, path) === null && valueAt(input, path) !== null)
    .map((violation) => ({ ...violation, message: "expected a finite number, found one too large for 64 bits" }));
}
