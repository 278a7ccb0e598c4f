import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Group } from "../../src/protocol/group.ts";
import type { DeviceSummary } from "../../src/protocol/overview.ts";
import { useAddress } from "../app/address.ts";
import { TagChips } from "../ui/badge.tsx";
import { DeviceLink } from "../ui/button.tsx";
import { Time } from "../ui/words.tsx";
import { ConfigBadges, Presence } from "./status.tsx";

const ROW_PX = 40;
/** Rows beyond those in sight, which the Tab key and a quick scroll reach before the next drawing. */
const SPARE_ROWS = 10;

interface FleetTableProps {
  readonly devices: readonly DeviceSummary[];
  readonly groups: readonly Group[];
  readonly defaultRevision: number | null;
}

function Gap({ rows }: { rows: number }): VNode | false {
  // biome-ignore lint/a11y/noAriaHiddenOnFocusable: a row that only takes up room has no focus.
  return rows > 0 && <tr aria-hidden="true" style={{ height: `${rows * ROW_PX}px` }} />;
}

function Cells({
  device,
  group,
  defaultRevision,
}: {
  device: DeviceSummary;
  group?: string;
  defaultRevision: number | null;
}): VNode {
  return useMemo(
    () => (
      <>
        <td title={device.name}>
          <DeviceLink name={device.name} />
        </td>
        <td>
          <Presence status={device.status} />
          {device.status === "offline" && device.last_disconnected_at && (
            <small class="muted">
              {" "}
              <Time at={device.last_disconnected_at} />
            </small>
          )}
        </td>
        <td>
          <ConfigBadges device={device} defaultRevision={defaultRevision} />
        </td>
        <td>
          <TagChips tags={device.tags} />
        </td>
        {group !== undefined && <td class="group muted">{group}</td>}
        <td class="revision">{device.revision_number ?? "–"}</td>
      </>
    ),
    [device, group, defaultRevision],
  );
}

/** Draws only the rows in sight, so its cost does not grow with the fleet. */
export function FleetTable({ devices, groups, defaultRevision }: FleetTableProps): VNode {
  const [top, setTop] = useState(0);
  const [inSight, setInSight] = useState(30);
  useLayoutEffect(() => {
    const measure = (): void => setInSight(Math.ceil(innerHeight / ROW_PX));
    measure();
    addEventListener("resize", measure);
    return () => removeEventListener("resize", measure);
  }, []);
  const panel = useRef<HTMLDivElement>(null);
  const { query } = useAddress();
  useLayoutEffect(() => {
    if (top > 0) panel.current?.scrollTo(0, 0);
  }, [query]);
  const first = Math.max(Math.min(top, devices.length - inSight) - SPARE_ROWS, 0);
  const shown = devices.slice(first, first + inSight + 2 * SPARE_ROWS);
  const paths = new Map<string | null, string>(groups.map(({ id, path }) => [id, path]));

  return (
    <div
      class="panel fleet"
      ref={panel}
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_PX))}
    >
      <table aria-label="Devices" aria-rowcount={devices.length + 1}>
        <thead>
          <tr aria-rowindex={1}>
            <th scope="col" class="device">
              Device
            </th>
            <th scope="col" class="status">
              Status
            </th>
            <th scope="col" class="config">
              Config
            </th>
            <th scope="col">Tags</th>
            {groups.length > 0 && (
              <th scope="col" class="group">
                Group
              </th>
            )}
            <th scope="col" class="revision">
              Revision
            </th>
          </tr>
        </thead>
        <tbody>
          <Gap rows={first} />
          {shown.map((device, i) => (
            <tr key={device.id} aria-rowindex={first + i + 2} style={{ height: `${ROW_PX}px` }}>
              <Cells
                device={device}
                group={groups.length > 0 ? (paths.get(device.group_id) ?? "") : undefined}
                defaultRevision={defaultRevision}
              />
            </tr>
          ))}
          <Gap rows={devices.length - first - shown.length} />
        </tbody>
      </table>
    </div>
  );
}
