import type { VNode } from "preact";
import type { Deployment } from "../../src/protocol/deployment.ts";
import type { Comparison } from "../../src/protocol/query.ts";
import { useFetched, usePage } from "../api/query.ts";
import { write } from "../api/request.ts";
import { at } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button, DeviceLink, Link } from "../ui/button.tsx";
import { Changes } from "../ui/changes.tsx";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";
import { PagedTable } from "../ui/table.tsx";
import { sentence, Time } from "../ui/words.tsx";
import { RolloutTabs } from "./list.tsx";

function Decision({
  deployment,
  verb,
  onClose,
}: {
  deployment: Deployment;
  verb: "deploy" | "archive";
  onClose: () => void;
}): VNode {
  const answer = useFetched<Comparison>(at`/compare?from=${deployment.device_id}&to=${deployment.id}`);
  const submit = (why: string): Promise<void> =>
    write(at`/deployments/${deployment.id}/${verb}`, { why }).then(onClose);
  return (
    <FormDialog
      title={`${sentence(verb)} what is staged for ${deployment.device?.name}`}
      submitLabel={sentence(verb)}
      wide
      reason="optional"
      onSubmit={submit}
      onClose={onClose}
    >
      <p class="muted">
        {verb === "deploy" ? "The device gets these changes." : "The device will never get these changes."}
      </p>
      <Loaded answer={answer}>
        {({ changes }) => (
          <div class="card">{changes.length > 0 ? <Changes changes={changes} /> : "No value changes."}</div>
        )}
      </Loaded>
    </FormDialog>
  );
}

export function StagedList(): VNode {
  const can = useCan();
  const { shown, open, close } = useDialog();
  return (
    <Page title="Rollouts">
      <RolloutTabs />
      <p class="muted">
        A staged deployment is ready and not sent. It has drifted once another has reached its device, and can then only
        be archived.
      </p>
      <PagedTable
        answer={usePage<Deployment>("/deployments?activity_status=staged,drifted&expand=device")}
        keyOf={({ id }) => id}
        empty={<Empty title="Nothing is staged" />}
        columns={{
          Device: ({ device }) => device && <DeviceLink name={device.name} />,
          Status: ({ status }) => <StatusBadge status={status} />,
          Reason: ({ description, rollout_id }) =>
            rollout_id ? <Link to={at`/rollouts/${rollout_id}`}>{description || "Its rollout"}</Link> : description,
          By: ({ author }) => author,
          Staged: ({ created_at }) => <Time at={created_at} />,
          Actions: (deployment) => (
            <>
              {can("deployments:deploy") && deployment.status === "staged" && (
                <Button onClick={() => open(<Decision deployment={deployment} verb="deploy" onClose={close} />)}>
                  Deploy
                </Button>
              )}
              {can("deployments:archive") && (
                <Button onClick={() => open(<Decision deployment={deployment} verb="archive" onClose={close} />)}>
                  Archive
                </Button>
              )}
            </>
          ),
        }}
      />
      {shown}
    </Page>
  );
}
