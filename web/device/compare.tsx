import type { VNode } from "preact";
import type { Device } from "../../src/protocol/device.ts";
import type { Comparison } from "../../src/protocol/query.ts";
import { useFleet } from "../api/fleet.ts";
import { useLive } from "../api/query.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { Button } from "../ui/button.tsx";
import { fileName } from "../ui/changes.tsx";
import { Search } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Table } from "../ui/table.tsx";
import { showPath } from "../ui/words.tsx";

const MOST_OFFERED = 8;

function side(text: string | null): VNode {
  return text === null ? <span class="muted">not set</span> : <code class="lines">{text}</code>;
}

export function Compare({ device }: { device: Device }): VNode {
  const typed = useParameter("with");
  const others =
    useFleet()?.devices.filter(
      ({ id, name }) => id !== device.id && name.toLowerCase().includes(typed.toLowerCase()),
    ) ?? [];
  const other = others.find(({ name }) => name === typed);
  const answer = useLive<Comparison>(other && at`/compare?from=${device.id}&to=${other.id}`);
  return (
    <>
      <div class="row">
        <Search name="with" label="Compare with" />
        {!other &&
          others.slice(0, MOST_OFFERED).map(({ name }) => (
            <Button key={name} onClick={() => setQuery({ with: name })}>
              {name}
            </Button>
          ))}
      </div>
      {other ? (
        <Loaded answer={answer}>
          {({ changes }) => (
            <Table
              rows={changes}
              keyOf={(change) => [change.kind, fileName(change), change.path, change.line].join()}
              empty={<Empty title="Their files hold the same values" />}
              columns={{
                "What differs": (change) => (
                  <code>
                    <span class="muted">{fileName(change)}</span>{" "}
                    {change.line ? `line ${change.line}` : showPath(change.path) || change.kind}
                  </code>
                ),
                [`On ${device.name}`]: ({ before }) => side(before),
                [`On ${other.name}`]: ({ after }) => side(after),
              }}
            />
          )}
        </Loaded>
      ) : (
        <Empty title={others.length > 0 ? "Pick another device" : "No other device matches"}>
          You will see every value in which the two differ.
        </Empty>
      )}
    </>
  );
}
