import { describe, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dir, "../..");
export const SHARED = join(ROOT, "../shared");

/** A `describe` for tests that need something optional: skipped visibly without it, failed when CI is set. */
export function describeWith(what: string, present: unknown) {
  return (name: string, body: () => void) => {
    if (present) describe(name, body);
    else if (!process.env.CI) test.skip(`${name} (needs ${what})`, () => {});
    else
      test(name, () => {
        throw new Error(`needs ${what}`);
      });
  };
}

export const describeWithShared = describeWith("../shared", existsSync(join(SHARED, "cases")));

export const describeWithTools = (...tools: string[]) =>
  describeWith(
    tools.join(" and "),
    tools.every((tool) => Bun.which(tool)),
  );
