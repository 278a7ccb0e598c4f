import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { listNames } from "../../src/document/problem.ts";
import { ROLE_SCOPES, ROLES, type Role, SCOPES } from "../../src/protocol/access.ts";
import type { ApiKey, NewApiKey } from "../../src/protocol/api-key.ts";
import { usePage } from "../api/query.ts";
import { write } from "../api/request.ts";
import { at } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { SecretDialog } from "../ui/copy.tsx";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Checkbox, Checklist, TextField } from "../ui/fields.tsx";
import { Empty } from "../ui/loaded.tsx";
import { PagedTable } from "../ui/table.tsx";
import { sentence, Time } from "../ui/words.tsx";
import { Confirm } from "./confirm.tsx";
import { RoleField } from "./users.tsx";

function describeScopes(scopes: readonly string[]): string {
  const role = ROLES.find((each) => ROLE_SCOPES[each].toSorted().join() === scopes.toSorted().join());
  return role ? sentence(role) : listNames(scopes, 3);
}

function NewKey({ onMade, onClose }: { onMade: (key: NewApiKey) => void; onClose: () => void }): VNode {
  const [name, setName] = useState("");
  const [role, setRole] = useState<Role>("publisher");
  const [chosen, setChosen] = useState<string[]>();
  const [day, setDay] = useState("");
  const submit = (why: string): Promise<void> => {
    const body = {
      name,
      scopes: chosen ?? ROLE_SCOPES[role],
      expires_at: day ? new Date(`${day}T23:59:59`).toISOString() : null,
    };
    return write<NewApiKey>("/api_keys", { body, why }).then(onMade);
  };
  return (
    <FormDialog
      title="New API key"
      submitLabel="Create"
      reason="optional"
      disabled={chosen?.length === 0}
      onSubmit={submit}
      onClose={onClose}
    >
      <TextField
        label="Name"
        hint="The audit trail shows it beside whatever the key does."
        value={name}
        onChange={setName}
        required
      />
      {!chosen && <RoleField role={role} onChange={setRole} />}
      <Checkbox checked={chosen !== undefined} onChange={(on) => setChosen(on ? [] : undefined)}>
        Pick single scopes
      </Checkbox>
      {chosen && <Checklist<string> label="Scopes" options={SCOPES} chosen={chosen} onChange={setChosen} />}
      <TextField label="Last day (optional)" type="date" value={day} onChange={setDay} />
    </FormDialog>
  );
}

export function Keys(): VNode {
  const { shown, open, close } = useDialog();
  const showSecret = ({ name, secret }: NewApiKey): void =>
    open(
      <SecretDialog title={`The key ${name}`} secret={secret} onClose={close}>
        Give it to <code>miru login</code>, or set it as <code>MIRU_API_KEY</code>.
      </SecretDialog>,
    );
  const revoke = ({ id, name }: ApiKey): void =>
    open(
      <Confirm verb="Revoke" subject={name} path={at`/api_keys/${id}/revoke`} method="POST" onClose={close}>
        Whatever uses this key stops working at once.
      </Confirm>,
    );
  return (
    <>
      <div class="row">
        <p class="muted">For the CLI, CI and scripts.</p>
        <div class="row end">
          <Button kind="primary" icon="plus" onClick={() => open(<NewKey onMade={showSecret} onClose={close} />)}>
            New key
          </Button>
        </div>
      </div>
      <PagedTable
        answer={usePage<ApiKey>("/api_keys")}
        keyOf={({ id }) => id}
        empty={<Empty title="No keys" />}
        columns={{
          Key: ({ name, hint }) => (
            <>
              <strong>{name}</strong> <code class="muted">…{hint}</code>
            </>
          ),
          Scopes: ({ scopes }) => <span title={scopes.join(", ")}>{describeScopes(scopes)}</span>,
          Status: ({ status }) => <StatusBadge status={status} />,
          "Last used": ({ last_used_at }) => <Time at={last_used_at} />,
          Expires: ({ expires_at }) => <Time at={expires_at} />,
          Actions: (key) =>
            key.status === "active" && (
              <Button kind="quiet" label={`Revoke ${key.name}`} onClick={() => revoke(key)}>
                Revoke
              </Button>
            ),
        }}
      />
      {shown}
    </>
  );
}
