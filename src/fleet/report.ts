import { foldProblems, type Problem, warning } from "../document/problem.ts";
import type { SkippedOverride } from "./model.ts";

/** One note for each override that devices go without because they lack a tag that it refers to. */
export function describeSkipped(entries: Iterable<{ device: string; skipped: readonly SkippedOverride[] }>): Problem[] {
  function* notes(): Generator<Problem> {
    for (const { device, skipped } of entries) {
      for (const { configType, override, tagType } of skipped) {
        yield warning(`the override "${override}" is skipped: no ${tagType} tag`, {
          config_type: configType,
          devices: [device],
        });
      }
    }
  }
  return foldProblems(notes());
}
