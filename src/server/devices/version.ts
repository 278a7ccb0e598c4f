import { conflict } from "../api/error.ts";
import { lastChangeOf } from "../api/precondition.ts";
import type { Context } from "../context.ts";
import type { DeviceRow } from "./row.ts";

export function checkVersion(ctx: Context, device: DeviceRow, expected: number | undefined): void {
  if (expected === undefined || expected === device.version) return;
  throw conflict("changed_meanwhile", `device "${device.name}" was changed meanwhile${lastChangeOf(ctx, device.id)}`, {
    version: device.version,
  });
}
