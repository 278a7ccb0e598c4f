import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { List } from "../../src/protocol/envelope.ts";
import type { Group } from "../../src/protocol/group.ts";
import type { Rollout } from "../../src/protocol/rollout.ts";
import { byName, type Fleet, useFleet } from "../api/fleet.ts";
import { useAll, useLive } from "../api/query.ts";
import { at, navigate, setQuery, useAddress } from "../app/address.ts";
import { Progress } from "../rollouts/waves.tsx";
import { useCan } from "../session/state.ts";
import { toneOf } from "../ui/badge.tsx";
import { Button, Link } from "../ui/button.tsx";
import { Filter, type Option, Search, Select } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Empty, Loading } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { count } from "../ui/words.tsx";
import { FirstSteps } from "./first-steps.tsx";
import { selectDevices } from "./select.ts";
import { CONCERNS } from "./status.tsx";
import { FleetTable } from "./table.tsx";

const STATUSES: readonly Option[] = [
  ...CONCERNS.map(({ key, label }) => [key, label] as const),
  ["online", "Online"],
  ["inactive", "Not activated"],
  ["pinned", "Pinned"],
  ["patched", "Patched"],
  ["archived", "Archived"],
];

const ORDERS: readonly Option[] = [
  ["", "Attention first"],
  ["name", "By name"],
  ["revision", "By revision"],
];

function survey({ devices, defaultRevision }: Fleet): {
  total: number;
  online: number;
  concerns: number[];
  tags: [string, string[]][];
  revisions: number[];
} {
  const present = devices.filter(({ status }) => status !== "archived");
  const tags = new Map<string, Set<string>>();
  for (const device of present) {
    for (const [type, name] of Object.entries(device.tags))
      tags.set(type, (tags.get(type) ?? new Set<string>()).add(name));
  }
  return {
    total: present.length,
    online: present.filter(({ status }) => status === "online").length,
    concerns: CONCERNS.map(({ holds }) => present.filter((device) => holds(device, defaultRevision)).length),
    tags: [...tags.keys()].sort(byName).map((type) => [type, [...(tags.get(type) ?? [])].sort(byName)]),
    revisions: [...new Set(present.flatMap(({ revision_number }) => revision_number ?? []))].sort((a, b) => b - a),
  };
}

function OpenRollout(): VNode | null {
  const [rollout] = useLive<List<Rollout>>("/rollouts?limit=1").data?.data ?? [];
  if (!rollout || !["staged", "running", "paused", "halted"].includes(rollout.status)) return null;
  return (
    <Notice tone={toneOf(rollout.status)} action={<Progress counts={rollout.counts} />}>
      <Link to={at`/rollouts/${rollout.number}`}>Rollout {rollout.number}</Link> is {rollout.status}
      {rollout.message && `: ${rollout.message}`}
    </Notice>
  );
}

function Devices({ fleet }: { fleet: Fleet }): VNode {
  const { query } = useAddress();
  const groups = useAll<Group>("/groups").data;
  const { total, online, concerns, tags, revisions } = useMemo(() => survey(fleet), [fleet]);
  const devices = useMemo(() => selectDevices(fleet, query, groups ?? []), [fleet, query, groups]);
  const isFiltered = [...query.keys()].some((name) => name !== "order");
  return (
    <>
      <div class="concerns">
        {CONCERNS.map(({ key, label, tone }, i) => (
          <button
            key={key}
            type="button"
            aria-pressed={query.get("status") === key}
            onClick={() => setQuery({ status: query.get("status") === key ? null : key })}
          >
            <span class="presence">
              <span class={`dot ${concerns[i] ? tone : "inactive"}`} />
              {label}
            </span>{" "}
            <strong class={concerns[i] ? "" : "muted"}>{concerns[i]?.toLocaleString("en")}</strong>
          </button>
        ))}
      </div>
      <OpenRollout />
      <div class="row">
        <Search name="search" label="Search devices" />
        <Filter name="status" label="Status" options={STATUSES} />
        {tags.map(([type, names]) => (
          <Filter key={type} name={`tag.${type}`} label={type} options={names} />
        ))}
        {!!groups?.length && (
          <Filter name="group" label="Group" options={groups.map(({ path }) => path).sort(byName)} />
        )}
        <Filter
          name="revision"
          label="Revision"
          options={revisions.map((number) => [`${number}`, `Revision ${number}`])}
        />
        {isFiltered && (
          <Button kind="quiet" onClick={() => navigate("/", "replaceState")}>
            Clear
          </Button>
        )}
        <div class="row end">
          <Select
            label="Order"
            value={query.get("order") ?? ""}
            options={ORDERS}
            onChange={(order) => setQuery({ order })}
          />
        </div>
      </div>
      {devices.length > 0 ? (
        <FleetTable devices={devices} groups={groups ?? []} defaultRevision={fleet.defaultRevision} />
      ) : (
        <Empty title="No device matches">Change the search or the filters.</Empty>
      )}
      <p class="muted small">
        {isFiltered && `${devices.length.toLocaleString("en")} shown · `}
        {count(total, "device")} · {online.toLocaleString("en")} online
      </p>
    </>
  );
}

export function FleetPage(): VNode {
  const fleet = useFleet();
  const can = useCan();
  const add = can("devices:provision") && (
    <Link to="/add-robot" class="button primary">
      <Icon name="plus" />
      Add a robot
    </Link>
  );
  return (
    <Page title="Fleet" actions={add}>
      {!fleet && <Loading />}
      {fleet && <FirstSteps fleet={fleet} />}
      {fleet && fleet.devices.length > 0 && <Devices fleet={fleet} />}
    </Page>
  );
}
