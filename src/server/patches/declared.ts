import type { Path } from "../../document/value.ts";
import type { Device, Target } from "../../fleet/model.ts";
import { rootShape } from "../../fleet/shape.ts";
import { policyFor } from "../../fleet/target.ts";

/** Why the device's schemas allow no key at `path`; `undefined` where they do. */
export function whyUndeclared(target: Target, device: Device, path: Path): string | undefined {
  let shape = rootShape(target.config, policyFor(target, device));
  for (const key of path) {
    const objection = shape.objection(key)?.();
    if (objection?.severity === "error") return objection.message;
    shape = shape.child(key);
  }
  return undefined;
}
