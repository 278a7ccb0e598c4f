import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { LinkInfo, RedeemLinkRequest, Session } from "../../src/protocol/user.ts";
import { useAction } from "../api/action.ts";
import { useLoad } from "../api/query.ts";
import { requestOnce } from "../api/request.ts";
import { navigate } from "../app/address.ts";
import { Button, Link } from "../ui/button.tsx";
import { Form, TextField } from "../ui/fields.tsx";
import { Loading } from "../ui/loaded.tsx";
import { Failure } from "../ui/notice.tsx";
import { Gate } from "./sign-in.tsx";
import { session } from "./state.ts";

async function redeem(body: RedeemLinkRequest): Promise<void> {
  session.set(await requestOnce<Session>("/links/redeem", { method: "POST", body }));
  navigate("/", "replaceState");
}

async function inspect(token: string): Promise<LinkInfo> {
  const link = await requestOnce<LinkInfo>("/links/inspect", { method: "POST", body: { token } });
  if (link.kind === "sign_in") await redeem({ token });
  return link;
}

/** Where a one-time link leads. Its token is in the fragment, which no server or proxy logs. */
export function Welcome({ token }: { token: string }): VNode {
  const { data: link, error } = useLoad(token, () => inspect(token));
  const [email, setEmail] = useState("");
  const [password, setPassword] = useState("");
  const action = useAction();
  if (error) {
    return (
      <Gate title="This link does not work">
        <Failure error={error} />
        <Link to="/" class="button">
          Go to the dashboard
        </Link>
      </Gate>
    );
  }
  if (!link || link.kind === "sign_in")
    return (
      <Gate title="Welcome">
        <Loading />
      </Gate>
    );
  const isSetup = link.kind === "setup";
  return (
    <Gate title={isSetup ? "Create the first admin" : "Choose a password"}>
      <Form onSubmit={() => action.run(() => redeem({ token, password, ...(isSetup && { email }) }))}>
        <TextField
          label="Email"
          hint={isSetup ? "Only a name to sign in with. No mail is ever sent." : undefined}
          value={link.user?.email ?? email}
          onChange={setEmail}
          readOnly={!isSetup}
          autocomplete="username"
          required
        />
        <TextField
          label="Password"
          hint="At least 10 characters."
          type="password"
          value={password}
          onChange={setPassword}
          autocomplete="new-password"
          minLength={10}
          required
        />
        <Failure error={action.error} />
        <Button kind="primary" submit busy={action.busy}>
          {isSetup ? "Create admin" : "Set password"}
        </Button>
      </Form>
    </Gate>
  );
}
