import type { VNode } from "preact";
import type { NewWebhook, Webhook } from "../../src/protocol/webhook.ts";
import { usePage } from "../api/query.ts";
import { at } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { SecretDialog } from "../ui/copy.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/loaded.tsx";
import { PagedTable } from "../ui/table.tsx";
import { Confirm } from "./confirm.tsx";
import { Deliveries, EVENTS, WebhookDialog } from "./webhook-dialogs.tsx";

export function Webhooks(): VNode {
  const { shown, open, close } = useDialog();
  const showSecret = ({ secret }: NewWebhook): void =>
    open(
      <SecretDialog title="The webhook’s secret" secret={secret} onClose={close}>
        Your receiver checks each delivery’s signature with it.
      </SecretDialog>,
    );
  const edit = (webhook?: Webhook): void =>
    open(<WebhookDialog webhook={webhook} onMade={showSecret} onClose={close} />);
  const remove = ({ id, url }: Webhook): void =>
    open(
      <Confirm verb="Remove" subject={url} path={at`/webhooks/${id}`} method="DELETE" onClose={close}>
        Deliveries that still wait are dropped.
      </Confirm>,
    );
  return (
    <>
      <div class="row">
        <p class="muted">Signed requests to your own systems when something happens.</p>
        <div class="row end">
          <Button kind="primary" icon="plus" onClick={() => edit()}>
            New webhook
          </Button>
        </div>
      </div>
      <PagedTable
        answer={usePage<Webhook>("/webhooks")}
        keyOf={({ id }) => id}
        empty={<Empty title="No webhooks">Add one to hear of failures and local edits in your chat or pager.</Empty>}
        columns={{
          Webhook: ({ url, description }) => (
            <>
              <code>{url}</code>
              <p class="muted small">{description}</p>
            </>
          ),
          Events: ({ events }) => (events.length === EVENTS.length ? "All" : events.join(", ")),
          Status: ({ enabled }) => <StatusBadge status={enabled ? "active" : "off"} />,
          Waiting: ({ pending_count }) => pending_count,
          Actions: (webhook) => (
            <>
              <Button kind="quiet" onClick={() => open(<Deliveries webhook={webhook} onClose={close} />)}>
                Deliveries
              </Button>
              <Button kind="quiet" icon="pencil" label={`Edit ${webhook.url}`} onClick={() => edit(webhook)} />
              <Button kind="quiet" icon="trash" label={`Remove ${webhook.url}`} onClick={() => remove(webhook)} />
            </>
          ),
        }}
      />
      {shown}
    </>
  );
}
