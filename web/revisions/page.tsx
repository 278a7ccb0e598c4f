import type { VNode } from "preact";
import type { Revision } from "../../src/protocol/revision.ts";
import { useFetched, useLive } from "../api/query.ts";
import { at } from "../app/address.ts";
import { PlanDialog } from "../plan/dialog.tsx";
import { Documents } from "../schemas/documents.tsx";
import { CommitById } from "../schemas/git.tsx";
import { useCan } from "../session/state.ts";
import { Button, Link } from "../ui/button.tsx";
import { DefinitionChanges } from "../ui/changes.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Facts, Page, Section } from "../ui/page.tsx";
import { count, Time } from "../ui/words.tsx";
import { RevisionBadges } from "./list.tsx";

function Body({ revision }: { revision: Revision }): VNode {
  return (
    <>
      <div class="card">
        <Facts
          facts={{
            By: revision.author,
            Created: <Time at={revision.created_at} />,
            Release: <Link to={at`/releases/${revision.release_id}`}>{revision.release_version}</Link>,
            Commit: <CommitById id={revision.git_commit?.id} />,
            Devices: <Link to={at`/?revision=${revision.number}`}>{count(revision.device_count, "device")}</Link>,
          }}
        />
      </div>
      <Loaded answer={useFetched<Revision>(at`/revisions/${revision.id}?expand=files,changes`)}>
        {({ changes = [], files = [] }) => (
          <>
            <Section title="Changes">
              {changes.length > 0 ? (
                <DefinitionChanges definitions={changes} />
              ) : (
                <Empty title="No definition changes" />
              )}
            </Section>
            <Section title="Files">
              <Documents documents={files} />
            </Section>
          </>
        )}
      </Loaded>
    </>
  );
}

export function RevisionPage({ number }: { number: string }): VNode {
  const answer = useLive<Revision>(at`/revisions/${number}`);
  const { data: revision } = answer;
  const newest = useLive<Revision>("/revisions/newest").data;
  const { shown, open, close } = useDialog();
  const goBack = (): void =>
    open(
      <PlanDialog
        title={`Plan: Go back to revision ${revision?.number}`}
        request={{ revision_id: revision?.id, base_revision_id: newest?.id }}
        onClose={close}
      />,
    );
  const action = useCan()("revisions:write") && revision && !revision.newest && (
    <Button icon="undo" onClick={goBack}>
      Go back to this
    </Button>
  );
  return (
    <Page
      title={`Revision ${revision?.number ?? ""}`}
      parent={["/revisions", "Revisions"]}
      badges={revision && <RevisionBadges revision={revision} />}
      about={revision?.message}
      actions={action}
    >
      <Loaded answer={answer}>{(revision) => <Body revision={revision} />}</Loaded>
      {shown}
    </Page>
  );
}
