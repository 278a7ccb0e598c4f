import type { AuditChange } from "../audit/record.ts";
import { auditChanges } from "../lifecycle/changes.ts";
import type { Delivery } from "../lifecycle/deliver.ts";

export type Trail = (delivery: Delivery) => { changes: AuditChange[] };

export function trailOf(deliveries: readonly Delivery[]): Trail {
  return ({ changes }) => ({ changes: auditChanges(changes, 32_000 / deliveries.length) });
}
