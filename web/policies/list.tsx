import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Policy } from "../../src/protocol/policy.ts";
import { useAll } from "../api/query.ts";
import { at } from "../app/address.ts";
import { parses, YamlField } from "../edit/yaml.tsx";
import { EditDialog } from "../plan/edit-dialog.tsx";
import { useCan } from "../session/state.ts";
import { TagChips } from "../ui/badge.tsx";
import { Button, Link } from "../ui/button.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";

const STARTER = "# Values that every device starts from.\nbase: {}\noverrides: []\n";

function NewPolicy({ policies, onClose }: { policies: readonly Policy[]; onClose: () => void }): VNode {
  const [name, setName] = useState("");
  const [text, setText] = useState(STARTER);
  const taken = policies.some((policy) => policy.name === name.trim());
  return (
    <EditDialog
      title="New policy"
      base={policies[0]?.revision_id}
      edits={() => [{ op: "put_policy", name: name.trim(), text }]}
      valid={!taken && parses(text)}
      wide
      onClose={onClose}
    >
      <TextField
        label="Name"
        hint="It is also the config type, unless the policy names another."
        value={name}
        onChange={setName}
        error={taken ? "This policy exists already." : undefined}
        required
      />
      <YamlField label="Policy" text={text} onChange={setText} />
    </EditDialog>
  );
}

export function PolicyList(): VNode {
  const answer = useAll<Policy>("/policies");
  const { shown, open, close } = useDialog();
  const add = useCan()("revisions:write") && (
    <Button kind="primary" icon="plus" onClick={() => open(<NewPolicy policies={answer.data ?? []} onClose={close} />)}>
      New policy
    </Button>
  );
  return (
    <Page
      title="Policies"
      about="A policy makes one file for each device, from a base and ordered overrides."
      actions={add}
    >
      <Loaded answer={answer}>
        {(policies) => (
          <Table
            rows={policies}
            keyOf={({ name }) => name}
            empty={
              <Empty title="No policies yet">
                Apply a fleet folder with <code>miru apply</code>, or write one here.
              </Empty>
            }
            columns={{
              Policy: ({ name }) => (
                <Link to={at`/policies/${name}`} class="name">
                  {name}
                </Link>
              ),
              "Config type": ({ config_type }) => <Link to={at`/config-types/${config_type}`}>{config_type}</Link>,
              File: ({ filepath }) => <code>{filepath}</code>,
              For: ({ when }) => (when ? <TagChips tags={when} /> : <span class="muted">every device</span>),
              Overrides: ({ overrides }) => overrides.length,
            }}
          />
        )}
      </Loaded>
      {shown}
    </Page>
  );
}
