import type { VNode } from "preact";
import type { ConfigSchema } from "../../src/protocol/config-schema.ts";
import type { ConfigType } from "../../src/protocol/config-type.ts";
import type { List } from "../../src/protocol/envelope.ts";
import { useAll, useFetched } from "../api/query.ts";
import { at, setQuery, useParameter } from "../app/address.ts";
import { Badge } from "../ui/badge.tsx";
import { Link } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/words.tsx";
import { Documents, SchemaDiff, useSchema } from "./documents.tsx";
import { CommitById } from "./git.tsx";

const LANGUAGES = { jsonschema: "JSON Schema", cue: "CUE", kcl: "KCL", opaque: "Opaque" };

export function shortDigest({ digest }: ConfigSchema): string {
  return digest.replace("sha256:", "").slice(0, 10);
}

function Source({ id }: { id: string }): VNode {
  return <Loaded answer={useSchema(id)}>{({ documents = [] }) => <Documents documents={documents} />}</Loaded>;
}

function Versions({ slug, schemas }: { slug: string; schemas: readonly ConfigSchema[] }): VNode {
  const [wanted, against] = [useParameter("schema"), useParameter("against")];
  const chosen = schemas.find(({ id }) => id === wanted) ?? schemas[0];
  if (!chosen) return <Empty title="No schemas yet" />;
  const nameOf = (schema: ConfigSchema): string => `Version ${schemas.length - schemas.indexOf(schema)}`;
  const others = schemas
    .filter((schema) => schema !== chosen)
    .map((schema) => [schema.id, `Changes from ${nameOf(schema).toLowerCase()}`] as const);
  const picker = others.length > 0 && (
    <Select
      label="Compare with"
      value={against}
      options={[["", "Its text"], ...others]}
      onChange={(id) => setQuery({ against: id })}
    />
  );
  return (
    <>
      <Table
        rows={schemas}
        keyOf={({ id }) => id}
        empty={<Empty title="No schemas yet" />}
        columns={{
          Schema: (schema) => (
            <>
              <Link to={at`/config-types/${slug}?schema=${schema.id}`} class="name">
                {nameOf(schema)}
              </Link>{" "}
              {schema === chosen && <Badge tone="info">Shown</Badge>}
            </>
          ),
          Digest: (schema) => <code title={schema.digest}>{shortDigest(schema)}</code>,
          Language: ({ language }) => LANGUAGES[language],
          Files: ({ instance_slots }) => (
            <code class="lines">{instance_slots.map(({ filepath }) => filepath).join("\n")}</code>
          ),
          Commit: ({ git_commit_id }) => <CommitById id={git_commit_id} />,
          Created: ({ created_at }) => <Time at={created_at} />,
        }}
      />
      <Section title={nameOf(chosen)} actions={picker}>
        {against ? <SchemaDiff from={against} to={chosen.id} /> : <Source id={chosen.id} />}
      </Section>
    </>
  );
}

export function ConfigTypePage({ slug }: { slug: string }): VNode {
  const types = useFetched<List<ConfigType>>(at`/config_types?slug=${slug}`);
  const [type] = types.data?.data ?? [];
  const schemas = useAll<ConfigSchema>(type && at`/config_schemas?config_type_id=${type.id}`);
  return (
    <Page title={slug} parent={["/config-types", "Config types"]}>
      <Loaded answer={types}>
        {() =>
          type ? (
            <Loaded answer={schemas}>{(all) => <Versions slug={slug} schemas={all} />}</Loaded>
          ) : (
            <Empty title="There is no such config type" />
          )
        }
      </Loaded>
    </Page>
  );
}
