import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Session } from "../../src/protocol/user.ts";
import { useAction } from "../api/action.ts";
import { request, write } from "../api/request.ts";
import { urlOf } from "../app/address.ts";
import { useStore } from "../app/store.ts";
import { THEMES, theme } from "../app/theme.ts";
import { session } from "../session/state.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Switch, TextField } from "../ui/fields.tsx";
import { Failure } from "../ui/notice.tsx";
import { Facts, Section } from "../ui/page.tsx";
import { toast } from "../ui/toast.tsx";
import { sentence } from "../ui/words.tsx";

function PasswordDialog({ onClose }: { onClose: () => void }): VNode {
  const [current, setCurrent] = useState("");
  const [next, setNext] = useState("");
  const submit = async (): Promise<void> => {
    await write("/session/password", { body: { current_password: current, new_password: next } });
    session.set(await request<Session>("/session"));
    toast("Your password is changed.");
    onClose();
  };
  return (
    <FormDialog title="Change your password" submitLabel="Change" onSubmit={submit} onClose={onClose}>
      <TextField
        label="Current password"
        type="password"
        autocomplete="current-password"
        value={current}
        onChange={setCurrent}
        required
      />
      <TextField
        label="New password"
        hint="At least 10 characters."
        type="password"
        autocomplete="new-password"
        minLength={10}
        value={next}
        onChange={setNext}
        required
      />
    </FormDialog>
  );
}

/** A new page, so that nothing of this user's stays in memory. */
async function signOut(): Promise<void> {
  await request("/session", { method: "DELETE" });
  location.assign(urlOf("/"));
}

export function Account(): VNode {
  const user = useStore(session)?.user;
  const { shown, open, close } = useDialog();
  const action = useAction();
  return (
    <>
      <div class="card stack">
        <Facts facts={{ Name: user?.name, Email: user?.email, Role: sentence(user?.role ?? "") }} />
        <Failure error={action.error} />
        <div class="row">
          {user?.has_password && (
            <Button onClick={() => open(<PasswordDialog onClose={close} />)}>Change password</Button>
          )}
          <Button busy={action.busy} onClick={() => action.run(signOut)}>
            Sign out
          </Button>
        </div>
      </div>
      <Section title="Appearance">
        <div class="row">
          <Switch
            label="Theme"
            value={useStore(theme)}
            options={THEMES.map((name) => [name, sentence(name)])}
            onChange={theme.set}
          />
        </div>
      </Section>
      {shown}
    </>
  );
}
