import type { FileChange } from "../../fleet/plan/changes.ts";
import type { Context } from "../context.ts";
import { auditChanges } from "../lifecycle/changes.ts";
import type { NewDeployment } from "../lifecycle/create.ts";
import type { Delivery } from "../lifecycle/deliver.ts";
import { putContent } from "../store/contents.ts";

export type Trail = (delivery: Delivery) => Pick<NewDeployment, "changes" | "sharedChanges">;

/** Characters of the audit trail for one device. */
const ROOM = 400;

const sidesOf = ({ before, after }: FileChange): number => (before?.length ?? 0) + (after?.length ?? 0);
const placesOf = ({ changes }: Delivery): string =>
  changes.map(({ config_type, slot, path }) => `${config_type}\0${slot}\0${path}`).join("\0");

/**
 * What the audit trail keeps of each of these deliveries. A short list stands in its entry. A long one is stored once
 * for all the devices that change at the same paths, with the values in which they agree.
 */
export function trailOf(ctx: Context, deliveries: readonly Delivery[]): Trail {
  const isShort = ({ changes }: Delivery): boolean =>
    changes.length <= 1 ||
    changes.reduce((size, change) => size + 70 + change.path.length + sidesOf(change), 0) <= ROOM;
  const groups = Map.groupBy(
    deliveries.filter((delivery) => !isShort(delivery)),
    placesOf,
  );
  const hashes = new Map<readonly Delivery[], string>();
  return (delivery) => {
    const group = isShort(delivery) ? undefined : groups.get(placesOf(delivery));
    if (!group) return { changes: auditChanges(delivery.changes, ROOM) };
    if (deliveries.length <= FEW) return { sharedChanges: store(ctx, delivery.changes) };
    if (group.length === 1) return { changes: auditChanges(delivery.changes, 2 * ROOM) };
    const hash = hashes.get(group) ?? store(ctx, agreed(group));
    hashes.set(group, hash);
    return { sharedChanges: hash };
  };
}

/** So few devices cost little, whatever is kept of each. */
const FEW = 20;

function store(ctx: Context, changes: readonly FileChange[]): string {
  return putContent(ctx, JSON.stringify(auditChanges(changes, 500_000)));
}

function agreed(group: readonly Delivery[]): FileChange[] {
  return (group[0] as Delivery).changes.map((change, i) =>
    group.every(({ changes }) => changes[i]?.before === change.before && changes[i].after === change.after)
      ? change
      : { ...change, before: null, after: null },
  );
}
