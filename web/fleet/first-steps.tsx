import type { ComponentChildren, VNode } from "preact";
import type { Fleet } from "../api/fleet.ts";
import { ROOT, urlOf } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Link } from "../ui/button.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Icon } from "../ui/icon.tsx";
import { Empty } from "../ui/loaded.tsx";

function Step({
  number,
  title,
  done,
  children,
}: {
  number: number;
  title: string;
  done: boolean;
  children: ComponentChildren;
}): VNode {
  return (
    <li>
      <span class={`number ${done ? "good" : ""}`}>{done ? <Icon name="check" /> : number}</span>
      <div class="stack tight grow">
        <h2>
          {title}
          {done && <span class="unseen"> (done)</span>}
        </h2>
        {!done && children}
      </div>
    </li>
  );
}

/** Shown until a fleet folder has been applied and a robot activated, unless files reach robots by other means. */
export function FirstSteps({ fleet }: { fleet: Fleet }): VNode | null {
  const can = useCan();
  const applied = fleet.defaultRevision !== null || fleet.devices.some(({ delivery }) => delivery !== "none");
  const activated = fleet.devices.some(({ status }) => status !== "inactive");
  if (applied && activated) return null;
  if (!can("devices:provision")) {
    return fleet.devices.length > 0 ? null : (
      <Empty title="No robots yet">They appear here once an operator adds them.</Empty>
    );
  }
  return (
    <ol class="panel list steps" aria-label="First steps">
      <Step number={1} title="Describe your fleet" done={applied}>
        <p class="muted">
          A fleet folder holds schemas, tags and policies. Start one, or run <code>miru import</code> on the files that
          your robots have today.
        </p>
        <Copyable label="the command that starts a folder" text="miru init fleet" />
      </Step>
      <Step number={2} title="Apply it" done={applied}>
        <p class="muted">
          The plan shows what each robot would get before anything moves. Signing in takes{" "}
          {can("api_keys:manage") ? <Link to="/settings/keys">an API key</Link> : "an API key from an admin"}. Unless
          the server has a public certificate, add <code>--ca-cert ca.pem</code> with its{" "}
          <a href={urlOf("/ca.pem")} download>
            ca.pem
          </a>
          .
        </p>
        <Copyable label="the commands that apply it" text={`miru login ${ROOT.href.slice(0, -1)}\nmiru apply fleet`} />
      </Step>
      <Step number={3} title="Connect a robot" done={activated}>
        <p class="muted">
          <Link to="/add-robot">Get the one command</Link> to run on it, and watch it come online.
        </p>
      </Step>
    </ol>
  );
}
