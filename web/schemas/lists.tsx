import type { VNode } from "preact";
import type { ConfigType } from "../../src/protocol/config-type.ts";
import type { Release } from "../../src/protocol/release.ts";
import { usePage } from "../api/query.ts";
import { at } from "../app/address.ts";
import { Link } from "../ui/button.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { PagedTable } from "../ui/table.tsx";
import { Time } from "../ui/words.tsx";
import { Commit } from "./git.tsx";

function SchemaTabs(): VNode {
  return (
    <Tabs
      label="Schemas"
      tabs={[
        ["/config-types", "Config types"],
        ["/releases", "Releases"],
      ]}
    />
  );
}

export function ConfigTypeList(): VNode {
  return (
    <Page title="Schemas">
      <SchemaTabs />
      <PagedTable
        answer={usePage<ConfigType>("/config_types")}
        keyOf={({ id }) => id}
        empty={
          <Empty title="No config types yet">
            They come with <code>miru apply</code> or <code>miru schema push</code>.
          </Empty>
        }
        columns={{
          "Config type": ({ slug }) => (
            <Link to={at`/config-types/${slug}`} class="name">
              {slug}
            </Link>
          ),
          Name: ({ name }) => name,
          Values: ({ slug }) => <Link to={at`/parameters?config_type=${slug}`}>Across the fleet</Link>,
          Created: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Page>
  );
}

export function ReleaseList(): VNode {
  return (
    <Page title="Schemas">
      <SchemaTabs />
      <PagedTable
        answer={usePage<Release>("/releases?expand=config_schemas,git_commit", 20)}
        keyOf={({ id }) => id}
        empty={<Empty title="No releases yet">Applying a fleet folder makes one whenever its schemas change.</Empty>}
        columns={{
          Release: ({ id, version }) => (
            <Link to={at`/releases/${id}`} class="name">
              {version}
            </Link>
          ),
          Schemas: ({ config_schemas = [] }) =>
            config_schemas.map(({ config_type_slug }) => config_type_slug).join(", "),
          Commit: ({ git_commit }) => <Commit commit={git_commit} />,
          Created: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Page>
  );
}
