import type { VNode } from "preact";
import type { ConfigSchema } from "../../src/protocol/config-schema.ts";
import type { Release } from "../../src/protocol/release.ts";
import { useAll, useFetched } from "../api/query.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Link } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Facts, Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/words.tsx";
import { shortDigest } from "./config-type.tsx";
import { SchemaDiff } from "./documents.tsx";
import { Commit } from "./git.tsx";

function Differences({ release, fromId }: { release: Release; fromId: string }): VNode {
  const idsOf = ({ config_schemas = [] }: Release): Map<string, string> =>
    new Map(config_schemas.map(({ config_type_slug, id }) => [config_type_slug, id]));
  return (
    <Loaded answer={useFetched<Release>(at`/releases/${fromId}?expand=config_schemas`)}>
      {(earlier) => {
        const [before, after] = [idsOf(earlier), idsOf(release)];
        const slugs = [...new Set([...after.keys(), ...before.keys()])].filter(
          (slug) => before.get(slug) !== after.get(slug),
        );
        if (slugs.length === 0) return <Empty title="They have the same schemas" />;
        return slugs.map((slug) => {
          const [from, to] = [before.get(slug), after.get(slug)];
          return (
            <div key={slug} class="stack tight">
              <div class="row">
                <strong>{slug}</strong>
                <StatusBadge status={from && to ? "changed" : to ? "added" : "removed"} />
              </div>
              {from && to && <SchemaDiff from={from} to={to} />}
            </div>
          );
        });
      }}
    </Loaded>
  );
}

function Body({ release }: { release: Release }): VNode {
  const others = (useAll<Release>("/releases").data ?? []).filter(({ id }) => id !== release.id);
  const against =
    useParameter("against") || (others.find(({ created_at }) => created_at <= release.created_at) ?? others.at(-1))?.id;
  const picker = (
    <Select
      label="Compare with"
      value={against ?? ""}
      options={others.map(({ id, version }) => [id, `From ${version}`])}
      onChange={(id) => setQuery({ against: id })}
    />
  );
  return (
    <>
      <div class="card">
        <Facts
          facts={{
            Created: <Time at={release.created_at} />,
            Commit: <Commit commit={release.git_commit} />,
            "Commit message": release.git_commit?.message.split("\n")[0],
          }}
        />
      </div>
      <Table<ConfigSchema>
        rows={release.config_schemas ?? []}
        keyOf={({ id }) => id}
        empty={<Empty title="It has no schemas" />}
        columns={{
          "Config type": ({ id, config_type_slug: slug }) => (
            <Link to={at`/config-types/${slug}?schema=${id}`} class="name">
              {slug}
            </Link>
          ),
          Digest: (schema) => <code title={schema.digest}>{shortDigest(schema)}</code>,
          Files: ({ instance_slots }) => (
            <code class="lines">{instance_slots.map(({ filepath }) => filepath).join("\n")}</code>
          ),
        }}
      />
      {against && (
        <Section title="Changes" actions={picker}>
          <Differences release={release} fromId={against} />
        </Section>
      )}
    </>
  );
}

export function ReleasePage({ id }: { id: string }): VNode {
  const answer = useFetched<Release>(at`/releases/${id}?expand=config_schemas,git_commit`);
  return (
    <Page title={`Release ${answer.data?.version ?? ""}`} parent={["/releases", "Releases"]}>
      <Loaded answer={answer}>{(release) => <Body release={release} />}</Loaded>
    </Page>
  );
}
