import type { VNode } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import type { User } from "../../src/protocol/user.ts";
import type { View } from "../../src/protocol/views.ts";
import { fleetError, followFleet } from "../api/fleet.ts";
import { SignInAgain } from "../session/sign-in.tsx";
import { expired, type Scope, useCan } from "../session/state.ts";
import { Link } from "../ui/button.tsx";
import { Icon, type IconName, Logo } from "../ui/icon.tsx";
import { Failure, Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { Toast } from "../ui/toast.tsx";
import { useAddress } from "./address.ts";
import { useStore } from "./store.ts";
import { viewAt } from "./views.tsx";

interface Entry {
  readonly label: string;
  readonly icon: IconName;
  /** It leads to the first, and is lit for all. */
  readonly views: readonly View[];
  readonly scope?: Scope;
}

const ENTRIES: readonly Entry[] = [
  { label: "Fleet", icon: "robot", views: ["", "devices", "add-robot"] },
  { label: "Rollouts", icon: "waves", views: ["rollouts", "staged"] },
  { label: "Parameters", icon: "chart", views: ["parameters"] },
  { label: "Tags", icon: "tag", views: ["tags"] },
  { label: "Policies", icon: "layers", views: ["policies"] },
  { label: "Revisions", icon: "commit", views: ["revisions"] },
  { label: "Schemas", icon: "braces", views: ["config-types", "releases"] },
  { label: "Audit", icon: "clock", views: ["audit"], scope: "audit:read" },
  { label: "Settings", icon: "sliders", views: ["settings"] },
];

function focusSearch(event: KeyboardEvent): void {
  const [origin] = event.composedPath() as HTMLElement[];
  if (event.key !== "/" || origin?.isContentEditable || origin?.matches?.("input, textarea, select")) return;
  const search = document.querySelector<HTMLElement>("main input[type=search]");
  if (search) event.preventDefault();
  search?.focus();
}

function CurrentView({ segments }: { segments: readonly string[] }): VNode {
  const [error, reset] = useErrorBoundary();
  if (!error) return viewAt(segments);
  return (
    <Page title="This view could not be shown">
      <Failure error={error} retry={reset} />
    </Page>
  );
}

export function Shell({ user }: { user: User }): VNode {
  const { segments } = useAddress();
  const can = useCan();
  const isExpired = useStore(expired);
  const lost = useStore(fleetError);
  const main = useRef<HTMLElement>(null);
  const subject = segments.slice(0, 2).join("/");
  useEffect(() => {
    void followFleet();
    addEventListener("keydown", focusSearch);
  }, []);
  useEffect(() => {
    main.current?.scrollTo(0, 0);
    if (document.activeElement === document.body) main.current?.focus();
  }, [subject]);

  return (
    <div class="shell">
      <nav class="sidebar" aria-label="Main">
        <button type="button" class="skip button" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <Logo />
        {ENTRIES.filter(({ scope }) => !scope || can(scope)).map(({ label, icon, views }) => (
          <Link key={label} to={`/${views[0]}`} current={views.some((view) => view === segments[0])}>
            <Icon name={icon} />
            <span>{label}</span>
          </Link>
        ))}
        <Link to="/settings/account" class="account">
          <Icon name="user" />
          <span>
            <span class="clip">{user.name}</span>
            <small>{user.role}</small>
          </span>
        </Link>
      </nav>
      <main ref={main} tabIndex={-1}>
        {lost && (
          <Notice tone="warn">The connection to the server is lost, so this may be out of date. Trying again…</Notice>
        )}
        <CurrentView key={subject} segments={segments} />
      </main>
      <Toast />
      {isExpired && <SignInAgain />}
    </div>
  );
}
