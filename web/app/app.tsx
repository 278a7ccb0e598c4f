import type { VNode } from "preact";
import type { Session } from "../../src/protocol/user.ts";
import { useLoad } from "../api/query.ts";
import { requestOnce } from "../api/request.ts";
import { Gate, SignIn } from "../session/sign-in.tsx";
import { session } from "../session/state.ts";
import { Welcome } from "../session/welcome.tsx";
import { Failure } from "../ui/notice.tsx";
import { useAddress } from "./address.ts";
import { Shell } from "./shell.tsx";
import { useStore } from "./store.ts";

export function App(): VNode | null {
  const { error, reload } = useLoad("session", async () => session.set(await requestOnce<Session>("/session")));
  const current = useStore(session);
  const { segments, fragment } = useAddress();
  if (!current)
    return error ? (
      <Gate title="The server does not answer">
        <Failure error={error} retry={reload} />
      </Gate>
    ) : null;
  if (segments[0] === "welcome") return <Welcome key={fragment} token={fragment} />;
  return current.user ? <Shell user={current.user} /> : <SignIn setupNeeded={current.setup_needed} />;
}
