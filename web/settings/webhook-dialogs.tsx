import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { List } from "../../src/protocol/envelope.ts";
import type { NewWebhook, Webhook, WebhookDelivery, WebhookEventType } from "../../src/protocol/webhook.ts";
import { useAction } from "../api/action.ts";
import { useLive } from "../api/query.ts";
import { request, write } from "../api/request.ts";
import { at } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Checklist, TextField } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Failure } from "../ui/notice.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/words.tsx";

// A record, so that the compiler notices an event that is missing here.
export const EVENTS = Object.keys({
  "deployment.deployed": true,
  "deployment.failed": true,
  "rollout.completed": true,
  "rollout.halted": true,
  "rollout.aborted": true,
  "local_edit.detected": true,
  "local_edit.resolved": true,
} satisfies Record<WebhookEventType, true>) as WebhookEventType[];

type Settings = Pick<Webhook, "url" | "description" | "events" | "enabled">;

export function WebhookDialog({
  webhook,
  onMade,
  onClose,
}: {
  webhook?: Webhook;
  onMade: (made: NewWebhook) => void;
  onClose: () => void;
}): VNode {
  const [seen, setSeen] = useState(webhook);
  const [changes, setChanges] = useState<Partial<Settings>>({});
  const { url, description, events, enabled } = {
    url: "",
    description: "",
    events: EVENTS,
    enabled: true,
    ...seen,
    ...changes,
  };
  const set = (more: Partial<Settings>): void => setChanges({ ...changes, ...more });
  const path = at`/webhooks/${webhook?.id ?? ""}`;
  const save = (why: string): Promise<void> =>
    seen
      ? write(path, { method: "PATCH", body: { ...changes, expected_updated_at: seen.updated_at }, why }).then(onClose)
      : write<NewWebhook>("/webhooks", { body: { url, description, events }, why }).then(onMade);
  const refresh = webhook && ((): void => void request<Webhook>(path).then(setSeen, onClose));
  return (
    <FormDialog
      title={webhook ? "Edit the webhook" : "New webhook"}
      submitLabel="Save"
      reason="optional"
      disabled={events.length === 0}
      onSubmit={save}
      onConflict={refresh}
      onClose={onClose}
    >
      <TextField
        label="URL"
        type="url"
        placeholder="https://example.com/hooks/miru"
        value={url}
        onChange={(url) => set({ url })}
        required
      />
      <TextField label="Description" value={description} onChange={(description) => set({ description })} />
      <Checklist label="Events" options={EVENTS} chosen={events} onChange={(events) => set({ events })} />
      {webhook && (
        <Checkbox checked={enabled} onChange={(enabled) => set({ enabled })}>
          Send events
        </Checkbox>
      )}
    </FormDialog>
  );
}

export function Deliveries({ webhook, onClose }: { webhook: Webhook; onClose: () => void }): VNode {
  const answer = useLive<List<WebhookDelivery>>(at`/webhooks/${webhook.id}/deliveries?limit=30`);
  const action = useAction();
  return (
    <Dialog title={`Deliveries to ${webhook.url}`} wide onClose={onClose}>
      <Loaded answer={answer}>
        {({ data }) => (
          <Table
            rows={data}
            keyOf={({ id }) => id}
            empty={<Empty title="Nothing has been sent yet" />}
            columns={{
              Event: ({ type }) => <code>{type}</code>,
              Status: ({ status }) => <StatusBadge status={status} />,
              Attempts: ({ attempts }) => attempts,
              Error: ({ error }) => error,
              When: ({ created_at }) => <Time at={created_at} />,
            }}
          />
        )}
      </Loaded>
      <Failure error={action.error} />
      <div class="row end buttons">
        <Button onClick={answer.reload}>Refresh</Button>
        <Button busy={action.busy} onClick={() => action.run(() => write(at`/webhooks/${webhook.id}/test`, {}))}>
          Send a test
        </Button>
        <Button kind="primary" onClick={onClose}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}
