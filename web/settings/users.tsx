import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ROLES, type Role } from "../../src/protocol/access.ts";
import type { InvitedUser, Link, User } from "../../src/protocol/user.ts";
import { useAction } from "../api/action.ts";
import { usePage } from "../api/query.ts";
import { request, write } from "../api/request.ts";
import { at, urlOf } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { SecretDialog } from "../ui/copy.tsx";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Failure } from "../ui/notice.tsx";
import { PagedTable } from "../ui/table.tsx";
import { sentence, Time } from "../ui/words.tsx";
import { Confirm } from "./confirm.tsx";

const MAY: Readonly<Record<Role, string>> = {
  viewer: "Sees everything, and changes nothing.",
  operator: "Also changes single devices, adds robots and steers rollouts.",
  publisher: "Also changes tags, policies and schemas for the whole fleet.",
  admin: "Also manages users, keys and webhooks.",
};

export function RoleField({ role, onChange }: { role: Role; onChange: (role: Role) => void }): VNode {
  return (
    <SelectField
      label="Role"
      hint={MAY[role]}
      value={role}
      options={ROLES.map((each) => [each, sentence(each)])}
      onChange={(each) => onChange(each as Role)}
    />
  );
}

function Invite({ onInvited, onClose }: { onInvited: (user: InvitedUser) => void; onClose: () => void }): VNode {
  const [email, setEmail] = useState("");
  const [role, setRole] = useState<Role>("operator");
  return (
    <FormDialog
      title="Invite a user"
      submitLabel="Invite"
      reason="optional"
      onSubmit={(why) => write<InvitedUser>("/users", { body: { email, role }, why }).then(onInvited)}
      onClose={onClose}
    >
      <TextField
        label="Email"
        hint="No mail is sent: you get a link to pass on."
        value={email}
        onChange={setEmail}
        required
      />
      <RoleField role={role} onChange={setRole} />
    </FormDialog>
  );
}

function EditUser({ user, onClose }: { user: User; onClose: () => void }): VNode {
  const [seen, setSeen] = useState(user);
  const [changes, setChanges] = useState<Partial<Pick<User, "name" | "role">>>({});
  const { name, role } = { ...seen, ...changes };
  const path = at`/users/${user.id}`;
  const save = (why: string): Promise<void> =>
    write(path, { method: "PATCH", body: { ...changes, expected_updated_at: seen.updated_at }, why }).then(onClose);
  return (
    <FormDialog
      title={`Edit ${user.email}`}
      submitLabel="Save"
      reason="optional"
      onSubmit={save}
      onConflict={() => request<User>(path).then(setSeen, onClose)}
      onClose={onClose}
    >
      <TextField label="Name" value={name} onChange={(name) => setChanges({ ...changes, name })} required />
      <RoleField role={role} onChange={(role) => setChanges({ ...changes, role })} />
    </FormDialog>
  );
}

export function Users(): VNode {
  const { shown, open, close } = useDialog();
  const action = useAction();
  const showLink = ({ email }: User, link: Link): void =>
    open(
      <SecretDialog title={`Link for ${email}`} secret={urlOf(link.path)} onClose={close}>
        It sets their password, works once, and expires <Time at={link.expires_at} />.
      </SecretDialog>,
    );
  const newLink = async (user: User): Promise<void> =>
    showLink(user, await write<Link>(at`/users/${user.id}/links`, { body: { kind: "password" } }));
  const remove = ({ id, email }: User): void =>
    open(
      <Confirm verb="Remove" subject={email} path={at`/users/${id}`} method="DELETE" onClose={close}>
        They are signed out at once. The audit trail keeps what they did.
      </Confirm>,
    );
  return (
    <>
      <div class="row">
        <p class="muted">People who sign in to this dashboard.</p>
        <div class="row end">
          <Button
            kind="primary"
            icon="plus"
            onClick={() => open(<Invite onInvited={(user) => showLink(user, user.invitation)} onClose={close} />)}
          >
            Invite a user
          </Button>
        </div>
      </div>
      <Failure error={action.error} />
      <PagedTable
        answer={usePage<User>("/users")}
        keyOf={({ id }) => id}
        empty={<Empty title="No users" />}
        columns={{
          User: ({ name, email }) => (
            <>
              <strong>{name}</strong> {name !== email && <span class="muted">{email}</span>}
            </>
          ),
          Role: ({ role }) => sentence(role),
          Status: ({ status }) => <StatusBadge status={status} />,
          "Last sign-in": ({ last_signed_in_at }) => <Time at={last_signed_in_at} />,
          Actions: (user) => (
            <>
              <Button
                kind="quiet"
                label={`Password link for ${user.email}`}
                onClick={() => action.run(() => newLink(user))}
              >
                Password link
              </Button>
              <Button
                kind="quiet"
                icon="pencil"
                label={`Edit ${user.email}`}
                onClick={() => open(<EditUser user={user} onClose={close} />)}
              />
              <Button kind="quiet" icon="trash" label={`Remove ${user.email}`} onClick={() => remove(user)} />
            </>
          ),
        }}
      />
      {shown}
    </>
  );
}
