import type { VNode } from "preact";
import { type Scope, useCan } from "../session/state.ts";
import { Empty } from "../ui/loaded.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { Account } from "./account.tsx";
import { Keys } from "./keys.tsx";
import { Users } from "./users.tsx";
import { Webhooks } from "./webhooks.tsx";

const TABS: readonly { name: string; label: string; View: () => VNode; scope?: Scope }[] = [
  { name: "users", label: "Users", View: Users, scope: "users:manage" },
  { name: "keys", label: "API keys", View: Keys, scope: "api_keys:manage" },
  { name: "webhooks", label: "Webhooks", View: Webhooks, scope: "webhooks:manage" },
  { name: "account", label: "Your account", View: Account },
];

export function SettingsPage({ tab }: { tab: string }): VNode {
  const can = useCan();
  const tabs = TABS.filter(({ scope }) => !scope || can(scope));
  const shown = tabs.find(({ name }) => tab === "" || name === tab);
  return (
    <Page title="Settings">
      <Tabs
        label="Settings"
        current={`/settings/${shown?.name}`}
        tabs={tabs.map(({ name, label }) => [`/settings/${name}`, label])}
      />
      {shown ? <shown.View /> : <Empty title="Your role has no such settings" />}
    </Page>
  );
}
