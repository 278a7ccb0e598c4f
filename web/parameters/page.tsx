import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { parseDocument } from "../../src/document/parse.ts";
import { toPointer } from "../../src/document/pointer.ts";
import { leavesOf } from "../../src/document/value.ts";
import type { ConfigInstance } from "../../src/protocol/config-instance.ts";
import type { ConfigType } from "../../src/protocol/config-type.ts";
import type { List } from "../../src/protocol/envelope.ts";
import type { FleetValues } from "../../src/protocol/query.ts";
import { useAll, useFetched, useSettled } from "../api/query.ts";
import { changeCount } from "../api/request.ts";
import { at, navigate, setQuery, useParameter, withQuery } from "../app/address.ts";
import { useStore } from "../app/store.ts";
import { Link } from "../ui/button.tsx";
import { Search, Select } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";
import { useFirst } from "../ui/table.tsx";
import { showPath } from "../ui/words.tsx";
import { Chart } from "./chart.tsx";

/** A survey reads every device's file, so it waits for the fleet to hold still this long. */
const CALM_MS = 1500;

function pathsOf(instance: ConfigInstance | undefined): string[] {
  const { format, data = "" } = instance?.content ?? {};
  if (!format || format === "xml" || format === "text" || instance?.config_schema?.language === "opaque") return [];
  return [...leavesOf(parseDocument(data, { file: "", format }).value)].map(([path]) => toPointer(path));
}

function Parameter({ type, types }: { type: ConfigType; types: readonly ConfigType[] }): VNode {
  const [wantedSlot, wantedPath, search] = [useParameter("slot"), useParameter("path"), useParameter("search").trim()];
  const newest = useFetched<List<ConfigInstance>>(
    at`/config_instances?config_type_id=${type.id}&limit=1&expand=content,config_schema`,
  );
  const [instance] = newest.data?.data ?? [];
  const paths = useMemo(() => pathsOf(instance), [instance]);
  const slots = instance?.config_schema?.instance_slots.map(({ key }) => key) ?? [];
  const slot = wantedSlot || slots[0];
  const found = paths.filter((each) => `${each} ${showPath(each)}`.toLowerCase().includes(search.toLowerCase()));
  // A path that the newest file lacks can still be asked for by typing it out.
  const [offered, more] = useFirst(found.length === 0 && search ? [search] : found, 100);
  const question = { config_type: type.slug, slot };
  const calm = useSettled(String(useStore(changeCount)), CALM_MS);
  const survey = useFetched<FleetValues>(
    wantedPath && newest.data ? withQuery("/fleet/values", { ...question, path: wantedPath }) : undefined,
    calm,
  );

  return (
    <div class="split">
      <div class="stack tight">
        <Select
          label="Config type"
          value={type.slug}
          options={types.map(({ slug }) => slug)}
          onChange={(slug) => navigate(at`/parameters?config_type=${slug}`)}
        />
        {slots.length > 1 && (
          <Select label="Slot" value={slot ?? ""} options={slots} onChange={(next) => setQuery({ slot: next })} />
        )}
        <Search name="search" label="Search paths" />
        <Loaded answer={newest}>
          {() => (
            <nav class="paths" aria-label="Paths">
              {offered.map((path) => (
                <Link
                  key={path}
                  to={withQuery("/parameters", { ...question, search, path })}
                  current={path === wantedPath}
                >
                  {showPath(path)}
                </Link>
              ))}
              {more}
            </nav>
          )}
        </Loaded>
      </div>
      <div class="stack">
        {wantedPath ? (
          <Loaded answer={survey}>
            {(data) => (data.device_count > 0 ? <Chart survey={data} /> : <Empty title="No device has this file" />)}
          </Loaded>
        ) : (
          <Empty title="Pick a path">You will see its values across the fleet, and the devices that stand apart.</Empty>
        )}
      </div>
    </div>
  );
}

export function ParameterPage(): VNode {
  const answer = useAll<ConfigType>("/config_types?order_by=created_at:asc");
  const wanted = useParameter("config_type");
  return (
    <Page title="Parameters">
      <Loaded answer={answer}>
        {(types) => {
          const type = types.find(({ slug }) => slug === wanted) ?? types[0];
          return type ? (
            <Parameter key={type.id} type={type} types={types} />
          ) : (
            <Empty title="No config types yet">Apply a fleet folder first.</Empty>
          );
        }}
      </Loaded>
    </Page>
  );
}
