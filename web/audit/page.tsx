import type { VNode } from "preact";
import type { AuditEntry } from "../../src/protocol/audit.ts";
import { usePage, useSettled } from "../api/query.ts";
import { setQuery, urlOf, useAddress, withQuery } from "../app/address.ts";
import { DeviceLink } from "../ui/button.tsx";
import { Changes } from "../ui/changes.tsx";
import { Filter, Search } from "../ui/fields.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";
import { PagedTable } from "../ui/table.tsx";
import { sentence } from "../ui/words.tsx";

const FILTERS = ["device_id", "actor", "action", "path", "since", "until"];
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
const RESOURCES = [
  "device",
  "deployment",
  "local_edit",
  "rollout",
  "revision",
  "release",
  "user",
  "api_key",
  "webhook",
];

export function AuditPage(): VNode {
  const { query } = useAddress();
  const filters =
    useSettled(withQuery("", Object.fromEntries(FILTERS.map((name) => [name, query.get(name)?.trim()])))) ?? "";
  const day = (name: string, label: string): VNode => (
    <label class="row muted">
      {label}
      <input
        type="date"
        value={query.get(name) ?? ""}
        onChange={(event) => setQuery({ [name]: event.currentTarget.value })}
      />
    </label>
  );
  return (
    <Page
      title="Audit"
      about="Who changed what, and why. Nothing here can be edited or removed."
      actions={
        <a class="button" href={urlOf(`/api/v1/audit.csv${filters}`)} download>
          Download CSV
        </a>
      }
    >
      <div class="row filters">
        <Search name="device_id" label="Device" />
        <Search name="actor" label="Person or key" />
        <Search name="path" label="Path" />
        <Filter name="action" label="Subject" options={RESOURCES.map((name) => [name, sentence(name)])} />
        {day("since", "From")}
        {day("until", "Before")}
      </div>
      <div class="audit stack">
        <PagedTable
          answer={usePage<AuditEntry>(`/audit${filters}`)}
          keyOf={({ id }) => id}
          empty={<Empty title="No entries match">Devices and people are found by their whole name.</Empty>}
          columns={{
            When: ({ created_at }) => <time dateTime={created_at}>{MOMENT.format(new Date(created_at))}</time>,
            Who: ({ actor }) => actor.name,
            What: ({ action }) => sentence(action.replace(".", " ")),
            Device: ({ device_name }) => device_name && <DeviceLink name={device_name} />,
            "Why, and what changed": ({ message, changes }) => (
              <>
                {message}
                <Changes changes={changes} first={3} />
              </>
            ),
          }}
        />
      </div>
    </Page>
  );
}
