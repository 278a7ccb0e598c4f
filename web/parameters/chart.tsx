import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { FleetValues } from "../../src/protocol/query.ts";
import { setQuery, useParameter } from "../app/address.ts";
import { Badge } from "../ui/badge.tsx";
import { DeviceLink } from "../ui/button.tsx";
import { fileName } from "../ui/changes.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { count, showPath } from "../ui/words.tsx";
import { barsOf, outliersOf } from "./spread.ts";

export function Chart({ survey }: { survey: FleetValues }): VNode {
  const [bars, outliers] = useMemo(() => [barsOf(survey.values), outliersOf(survey.values)] as const, [survey]);
  const wanted = useParameter("value");
  const chosen = bars.find(({ label }) => label === wanted);
  const most = Math.max(...bars.map((bar) => bar.count));
  const rows = (chosen?.shares ?? [...outliers]).flatMap(({ value, devices }) =>
    devices.map((name) => ({ name, value })),
  );
  const query = { file: fileName(survey), search: showPath(survey.path) };
  return (
    <>
      <Section
        title={showPath(survey.path)}
        about={`${count(survey.values.length, "value")} on ${count(survey.device_count, "device")}`}
      >
        <div class="card chart">
          {bars.map((bar) => {
            const isOutlier = bar.shares.every((share) => outliers.has(share));
            return (
              <button
                key={bar.label}
                type="button"
                aria-pressed={bar === chosen}
                onClick={() => setQuery({ value: bar === chosen ? null : bar.label })}
              >
                <code class="clip" title={bar.label}>
                  {bar.label}
                </code>
                <svg aria-hidden="true">
                  <rect
                    class={isOutlier ? "warn" : "info"}
                    width={`${Math.max((100 * bar.count) / most, 0.5)}%`}
                    height="100%"
                    rx="3"
                  />
                </svg>
                <span>
                  {" "}
                  {bar.count.toLocaleString("en")} {isOutlier && <Badge tone="warn">Outlier</Badge>}
                </span>
              </button>
            );
          })}
        </div>
      </Section>
      <Section title={chosen ? `Devices with ${chosen.label}` : "Outliers"}>
        <Table
          rows={rows}
          keyOf={({ name }) => name}
          empty={<Empty title="No device stands apart">Pick a bar to list its devices.</Empty>}
          columns={{
            Device: ({ name }) => <DeviceLink name={name} query={query} />,
            Value: ({ value }) => <code>{value ?? "not set"}</code>,
          }}
        />
      </Section>
    </>
  );
}
