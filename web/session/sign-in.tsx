import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Session } from "../../src/protocol/user.ts";
import { useAction } from "../api/action.ts";
import { requestOnce } from "../api/request.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Form, TextField } from "../ui/fields.tsx";
import { Logo } from "../ui/icon.tsx";
import { Failure } from "../ui/notice.tsx";
import { useTitle } from "../ui/page.tsx";
import { session } from "./state.ts";

export function Gate({ title, children }: { title: string; children: ComponentChildren }): VNode {
  useTitle(title);
  return (
    <main class="gate">
      <div class="card stack">
        <Logo />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}

function SignInForm(): VNode {
  const [email, setEmail] = useState(session.get()?.user?.email ?? "");
  const [password, setPassword] = useState("");
  const action = useAction();
  const signIn = async (): Promise<void> =>
    session.set(await requestOnce<Session>("/session", { method: "POST", body: { email, password } }));
  return (
    <Form onSubmit={() => action.run(signIn)}>
      <TextField label="Email" value={email} onChange={setEmail} autocomplete="username" required />
      <TextField
        label="Password"
        type="password"
        value={password}
        onChange={setPassword}
        autocomplete="current-password"
        required
      />
      <Failure error={action.error} />
      <Button kind="primary" submit busy={action.busy}>
        Sign in
      </Button>
    </Form>
  );
}

export function SignIn({ setupNeeded }: { setupNeeded: boolean }): VNode {
  if (setupNeeded) {
    return (
      <Gate title="This server has no admin yet">
        <p class="muted">
          Open the link that <code>miru server</code> printed when it started. Each start prints a new one, until the
          first admin exists.
        </p>
      </Gate>
    );
  }
  return (
    <Gate title="Sign in">
      <SignInForm />
      <p class="muted small">Forgot your password? An admin can give you a link to set a new one.</p>
    </Gate>
  );
}

export function SignInAgain(): VNode {
  return (
    <Dialog title="Your session has ended">
      <p class="muted">Sign in again to go on where you were. Nothing that you typed is lost.</p>
      <SignInForm />
    </Dialog>
  );
}
