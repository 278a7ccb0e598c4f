import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { isError, type Problem } from "../../src/document/problem.ts";
import type { Device } from "../../src/protocol/device.ts";
import type { DeviceChange } from "../../src/protocol/device-change.ts";
import type { DeviceFile } from "../../src/protocol/device-file.ts";
import { useLoad, useSettled } from "../api/query.ts";
import { post } from "../api/request.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { useDraft } from "../app/drafts.ts";
import { ChangeDialog } from "../device/change-dialog.tsx";
import { useCan } from "../session/state.ts";
import { Button } from "../ui/button.tsx";
import { fileName } from "../ui/changes.tsx";
import { Search, Select, Switch } from "../ui/fields.tsx";
import { Problems } from "../ui/notice.tsx";
import { count } from "../ui/words.tsx";
import { Code } from "./code.tsx";
import { atLines, type Draft, editsOf, type FieldEdit } from "./draft.ts";
import { FileForm } from "./form.tsx";
import { LineProblems } from "./yaml.tsx";

const MOST_SWITCHED = 4;

/** Whoever is typing the value need not be told who set it. */
function withoutAuthor(problem: Problem): Problem {
  return { ...problem, message: problem.message.replace(/ \(set by the patch of .*\)$/, "") };
}

/** The server's verdict on the edits, from the renderer that will deploy them. It stands until the next one comes. */
function useProblems(device: Device, subject: string, body: object | undefined): readonly Problem[] {
  const settled = useSettled(body && JSON.stringify(body));
  const check = (): Promise<DeviceChange> =>
    post(at`/devices/${device.id}/patch`, {
      ...JSON.parse(settled as string),
      dry_run: true,
      overwrite_server_changes: true,
    });
  const { data, error } = useLoad(settled, check, device.version);
  const problems = useMemo(() => data?.problems.map(withoutAuthor) ?? [], [data]);
  const last = useRef({ subject, problems: [] as readonly Problem[] });
  if (!body || error || last.current.subject !== subject) last.current = { subject, problems: [] };
  else if (data) last.current.problems = problems;
  return last.current.problems;
}

export function FileEditor({
  device,
  file,
  names,
}: {
  device: Device;
  file: DeviceFile;
  names: readonly string[];
}): VNode {
  const name = fileName(file);
  const [draft, setDraft] = useDraft<Draft>(device.id, name);
  const [reviewing, setReviewing] = useState(false);
  const asked = useParameter("as");
  const show = useParameter("show");
  const mode = draft?.mode ?? (file.opaque || asked === "text" ? "text" : "form");
  const editable = useCan()("patches:write") && device.status !== "archived";
  const body = useMemo(() => draft && { edits: editsOf(file, draft) }, [file, draft]);
  const problems = useProblems(device, name, body);
  const errors = problems.filter(isError).length;
  const fields = draft?.mode === "form" ? draft.fields : new Map<string, FieldEdit>();
  const { base, text } = draft?.mode === "text" ? draft : { base: file.content, text: file.content };
  const located = useMemo(() => (mode === "text" ? atLines(file, text, problems) : []), [problems, mode]);
  const isAtField = ({ path }: Problem): boolean =>
    [...fields.keys()].some((field) => `${path}/`.startsWith(`${field}/`));

  const editField = (path: string, edit: FieldEdit | undefined): void => {
    const next = new Map(fields);
    if (edit) next.set(path, edit);
    else next.delete(path);
    setDraft(next.size > 0 ? { mode: "form", fields: next } : undefined);
  };
  const editText = (next: string): void => setDraft(next === base ? undefined : { mode: "text", base, text: next });
  const chooseFile = (chosen: string): void => setQuery({ file: chosen, search: null });

  return (
    <>
      <div class="row">
        {names.length > MOST_SWITCHED ? (
          <Select label="File" value={name} options={names} onChange={chooseFile} />
        ) : (
          <Switch label="File" value={name} options={names.map((each) => [each, each])} onChange={chooseFile} />
        )}
        <code class="muted">{file.filepath}</code>
        <div class="row end">
          {mode === "form" && <Search name="search" label="Search values" />}
          {mode === "form" && (
            <Select
              label="Show"
              value={show}
              options={[
                ["", "All values"],
                ["patched", "Patched or edited"],
              ]}
              onChange={(next) => setQuery({ show: next })}
            />
          )}
          {!file.opaque && (
            <Switch
              label="Editor"
              value={mode}
              options={[
                ["form", "Form"],
                ["text", "Text"],
              ]}
              locked={draft && "Save or discard your changes first"}
              onChange={(as) => setQuery({ as: as === "text" ? as : null })}
            />
          )}
        </div>
      </div>
      {mode === "form" ? (
        <FileForm
          key={name}
          device={device}
          file={file}
          edits={fields}
          problems={problems}
          onEdit={editable ? editField : undefined}
          onSubmit={() => setReviewing(draft !== undefined)}
        />
      ) : (
        <Code
          label={`Text of ${name}`}
          format={file.format}
          text={text}
          problems={located}
          onChange={editable ? editText : undefined}
        />
      )}
      {draft && (
        <div class="savebar stack tight">
          {mode === "text" ? (
            <LineProblems problems={located} />
          ) : (
            <Problems problems={problems.filter((problem) => !isAtField(problem))} />
          )}
          <div class="row">
            <strong>{mode === "form" ? count(fields.size, "unsaved change") : "Unsaved changes"}</strong>
            {errors > 0 && <span class="error">{count(errors, "error")}</span>}
            <div class="row end">
              <Button onClick={() => setDraft(undefined)}>Discard</Button>
              <Button kind="primary" disabled={errors > 0} onClick={() => setReviewing(true)}>
                Review and save
              </Button>
            </div>
          </div>
        </div>
      )}
      {reviewing && body && (
        <ChangeDialog
          device={device}
          title={`Change ${device.name}`}
          submitLabel="Save and deploy"
          route="patch"
          body={body}
          onDone={() => setDraft(undefined)}
          onClose={() => setReviewing(false)}
        >
          This becomes a patch for this one device, and outlives later revisions.
        </ChangeDialog>
      )}
    </>
  );
}
