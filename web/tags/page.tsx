import type { VNode } from "preact";
import { toPointer } from "../../src/document/pointer.ts";
import { leavesOf } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import type { Edit } from "../../src/protocol/edit.ts";
import type { Tag, TagType } from "../../src/protocol/tag.ts";
import { useAll } from "../api/query.ts";
import { at, useParameter, withQuery } from "../app/address.ts";
import { PlanDialog } from "../plan/dialog.tsx";
import { useCan } from "../session/state.ts";
import { Button, Link } from "../ui/button.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Search } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { count, showPath } from "../ui/words.tsx";
import { TagDialog, TagTypeDialog } from "./dialogs.tsx";

const MOST_SHOWN = 12;

function Leaves({ valueText }: { valueText: string }): VNode {
  const leaves = [...leavesOf(parseValue(valueText))];
  return (
    <span class="leaves">
      {leaves.slice(0, MOST_SHOWN).map(([path, value]) => (
        <code key={toPointer(path)}>
          <span class="muted">{showPath(toPointer(path))}</span> {printValue(value)}
        </code>
      ))}
      {leaves.length > MOST_SHOWN && <span class="muted">and {leaves.length - MOST_SHOWN} more</span>}
    </span>
  );
}

function TypeSection({ type, types, tags }: { type: TagType; types: readonly TagType[]; tags: readonly Tag[] }): VNode {
  const editable = useCan()("revisions:write");
  const { shown, open, close } = useDialog();
  const remove = (what: string, edit: Edit): void =>
    open(
      <PlanDialog
        title={`Plan: Delete ${what}`}
        request={{ edits: [edit], base_revision_id: type.revision_id }}
        onClose={close}
      />,
    );
  const usedBy = type.policies.map((name, i) => (
    <span key={name}>
      {i > 0 ? ", " : " "}
      <Link to={at`/policies/${name}`}>{name}</Link>
    </span>
  ));
  const actions = editable && (
    <>
      <Button
        kind="quiet"
        icon="trash"
        label={`Delete the tag type ${type.name}`}
        onClick={() => remove(type.name, { op: "delete_tag_type", name: type.name })}
      />
      <Button
        label={`Schema of ${type.name}`}
        onClick={() => open(<TagTypeDialog type={type} types={types} onClose={close} />)}
      >
        Schema
      </Button>
      <Button
        icon="plus"
        label={`New tag of ${type.name}`}
        onClick={() => open(<TagDialog type={type} onClose={close} />)}
      >
        New tag
      </Button>
    </>
  );
  return (
    <Section title={type.name} about={usedBy.length > 0 ? <>used by{usedBy}</> : "used by no policy"} actions={actions}>
      <div class="tags">
        <Table
          rows={tags}
          keyOf={({ name }) => name}
          empty={<Empty title="No tags" />}
          columns={{
            Tag: ({ name }) => <strong>{name}</strong>,
            Metadata: ({ metadata }) => <Leaves valueText={metadata} />,
            Devices: (tag) => (
              <Link to={withQuery("/", { [`tag.${type.name}`]: tag.name })}>{count(tag.device_count, "device")}</Link>
            ),
            Actions: (tag) =>
              editable && (
                <>
                  <Button
                    kind="quiet"
                    icon="pencil"
                    label={`Edit ${tag.name}`}
                    onClick={() => open(<TagDialog type={type} tag={tag} onClose={close} />)}
                  />
                  <Button
                    kind="quiet"
                    icon="trash"
                    label={`Delete ${tag.name}`}
                    onClick={() =>
                      remove(`${type.name} ${tag.name}`, { op: "delete_tag", tag_type: type.name, name: tag.name })
                    }
                  />
                </>
              ),
          }}
        />
      </div>
      {shown}
    </Section>
  );
}

export function TagsPage(): VNode {
  const types = useAll<TagType>("/tag_types");
  const tags = useAll<Tag>("/tags");
  const search = useParameter("search").toLowerCase();
  const can = useCan();
  const { shown, open, close } = useDialog();
  const actions = (
    <>
      <Search name="search" label="Search tags" />
      {can("revisions:write") && (
        <Button
          kind="primary"
          icon="plus"
          onClick={() => open(<TagTypeDialog types={types.data ?? []} onClose={close} />)}
        >
          New tag type
        </Button>
      )}
    </>
  );
  return (
    <Page
      title="Tags"
      about="A device has at most one tag of each type. Policies read the tags’ metadata."
      actions={actions}
    >
      <Loaded answer={types}>
        {(all) => (
          <Loaded answer={tags}>
            {(each) => {
              const found = Map.groupBy(
                each.filter((tag) => `${tag.tag_type} ${tag.name}`.toLowerCase().includes(search)),
                (tag) => tag.tag_type,
              );
              const listed = all.filter(({ name }) => search === "" || found.has(name));
              if (listed.length === 0) return <Empty title={search ? "No tag matches" : "No tag types yet"} />;
              return listed.map((type) => (
                <TypeSection key={type.name} type={type} types={all} tags={found.get(type.name) ?? []} />
              ));
            }}
          </Loaded>
        )}
      </Loaded>
      {shown}
    </Page>
  );
}
