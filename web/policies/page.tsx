import type { VNode } from "preact";
import type { Policy } from "../../src/protocol/policy.ts";
import { useLive } from "../api/query.ts";
import { at, navigate } from "../app/address.ts";
import { PlanDialog } from "../plan/dialog.tsx";
import { useCan } from "../session/state.ts";
import { TagChips } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { PolicyFiles } from "./files.tsx";
import { Overrides } from "./overrides.tsx";

export function PolicyPage({ name, tab }: { name: string; tab: string }): VNode {
  const answer = useLive<Policy>(at`/policies/${name}`);
  const { data: policy } = answer;
  const { shown, open, close } = useDialog();
  const remove = (): void =>
    open(
      <PlanDialog
        title={`Plan: Delete ${name}`}
        request={{ edits: [{ op: "delete_policy", name }], base_revision_id: policy?.revision_id }}
        onDone={() => navigate("/policies")}
        onClose={close}
      />,
    );
  const actions = useCan()("revisions:write") && policy && (
    <Button icon="trash" onClick={remove}>
      Delete
    </Button>
  );
  return (
    <Page
      title={name}
      parent={["/policies", "Policies"]}
      badges={policy?.when && <TagChips tags={policy.when} />}
      about={policy && <code>{policy.filepath}</code>}
      actions={actions}
    >
      <Tabs
        label="Policy"
        tabs={[
          [at`/policies/${name}`, "Overrides"],
          [at`/policies/${name}/files`, "Files"],
        ]}
      />
      <Loaded answer={answer}>
        {(policy) => (tab === "files" ? <PolicyFiles policy={policy} /> : <Overrides policy={policy} />)}
      </Loaded>
      {shown}
    </Page>
  );
}
