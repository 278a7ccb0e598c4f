import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { formatOfFile } from "../../src/document/parse.ts";
import { isError } from "../../src/document/problem.ts";
import type { Edit } from "../../src/protocol/edit.ts";
import type { Policy } from "../../src/protocol/policy.ts";
import type { Revision } from "../../src/protocol/revision.ts";
import { useFetched } from "../api/query.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { useDraft } from "../app/drafts.ts";
import { Code } from "../edit/code.tsx";
import { LineProblems, syntaxProblems } from "../edit/yaml.tsx";
import { PlanBar } from "../plan/bar.tsx";
import { useCan } from "../session/state.ts";
import { Switch } from "../ui/fields.tsx";
import { Loaded } from "../ui/loaded.tsx";

function FileText({ policy, name, saved }: { policy: Policy; name: string; saved: string | undefined }): VNode {
  const editable = useCan()("revisions:write");
  const [draft, setDraft] = useDraft<{ base: string; text: string }>("file", name);
  const text = draft?.text ?? saved ?? "";
  const format = formatOfFile(name);
  const problems = useMemo(() => (draft && format ? syntaxProblems(text, format) : []), [draft, format]);
  const change = (next: string): void =>
    setDraft(next === saved ? undefined : { base: draft?.base ?? policy.revision_id, text: next });
  const edit: Edit =
    name === policy.file ? { op: "put_policy", name: policy.name, text } : { op: "put_file", name, data: text };
  return (
    <>
      <Code
        label={`Text of ${name}`}
        format={format ?? "text"}
        text={text}
        problems={problems}
        onChange={editable && saved !== undefined ? change : undefined}
      />
      {draft && (
        <PlanBar
          title={`Edit ${name}`}
          request={{ edits: [edit], base_revision_id: draft.base }}
          disabled={problems.some(isError)}
          onDiscard={() => setDraft(undefined)}
        >
          <LineProblems problems={problems} />
        </PlanBar>
      )}
    </>
  );
}

/** The policy's own file, its base and its schema, as text. */
export function PolicyFiles({ policy }: { policy: Policy }): VNode {
  const wanted = useParameter("file");
  const name = policy.files.find((each) => each === wanted) ?? policy.file;
  const revision = useFetched<Revision>(at`/revisions/${policy.revision_id}?expand=files`);
  const saved = revision.data?.files?.find((file) => file.name === name)?.data;
  return (
    <>
      <div class="row">
        <Switch
          label="File"
          value={name}
          options={policy.files.map((each) => [each, each])}
          onChange={(file) => setQuery({ file })}
        />
      </div>
      {!revision.data && <Loaded answer={revision}>{() => null}</Loaded>}
      <FileText key={name} policy={policy} name={name} saved={saved} />
    </>
  );
}
