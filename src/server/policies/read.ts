import { toPointer } from "../../document/pointer.ts";
import { valueAt } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import type { When } from "../../fleet/model.ts";
import type { Policy } from "../../protocol/policy.ts";
import type { Context } from "../context.ts";
import { browseRevision } from "../revisions/browse.ts";
import { schemaIdsOf } from "../revisions/store.ts";

function presentWhen(when: When | undefined): Policy["when"] {
  return when ? Object.fromEntries([...when].map(([type, tags]) => [type, [...tags]])) : null;
}

export async function listPolicies(ctx: Context, revision: string | undefined): Promise<Policy[]> {
  const browsed = await browseRevision(ctx, revision);
  if (!browsed) return [];
  const schemaIds = schemaIdsOf(ctx, browsed.id);
  return browsed.fleet.targets.flatMap(({ config, slot, policies }) =>
    policies.map(({ name, document, files, when, overrides }) => ({
      object: "policy",
      name,
      revision_id: browsed.id,
      config_type: config.configType,
      config_schema_id: schemaIds.get(config.configType) as string,
      slot: slot.key,
      filepath: slot.filepath,
      when: presentWhen(when),
      overrides: overrides.map(({ name, when, unset, origin }) => {
        const values = valueAt(document.value, [...origin.path, "values"]) ?? null;
        return {
          name,
          when: presentWhen(when),
          values: values === null ? null : printValue(values),
          unset: unset.map(toPointer),
          line: document.lineOf(origin.path),
        };
      }),
      file: document.file,
      text: document.text,
      files: [...files],
    })),
  );
}
