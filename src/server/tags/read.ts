import { printValue } from "../../document/value-text.ts";
import type { Policy } from "../../fleet/model.ts";
import { schemaValue } from "../../fleet/plan/definitions.ts";
import { referencesIn } from "../../fleet/reference.ts";
import type { Tag, TagType } from "../../protocol/tag.ts";
import type { Context } from "../context.ts";
import { browseRevision } from "../revisions/browse.ts";

/** How many devices have each tag, by its type and then its name. */
function countTags(ctx: Context): Map<string, Map<string, number>> {
  const sql = "SELECT tags, count(*) FROM devices WHERE archived_at IS NULL GROUP BY tags";
  const counts = new Map<string, Map<string, number>>();
  for (const [tags, n] of ctx.db.query(sql).values() as [string, number][]) {
    for (const [type, tag] of Object.entries(JSON.parse(tags) as Record<string, string>)) {
      const ofType = counts.get(type) ?? new Map<string, number>();
      counts.set(type, ofType.set(tag, (ofType.get(tag) ?? 0) + n));
    }
  }
  return counts;
}

function refersTo({ when, overrides, text }: Policy, type: string): boolean {
  if (when?.has(type) || overrides.some((each) => each.when?.has(type) || each.tagTypes.includes(type))) return true;
  return text !== undefined && [...referencesIn(text.template)].some(([{ tagType }]) => tagType === type);
}

export async function listTagTypes(ctx: Context, revision: string | undefined): Promise<TagType[]> {
  const browsed = await browseRevision(ctx, revision);
  if (!browsed) return [];
  const counts = countTags(ctx);
  return [...browsed.fleet.tagTypes.values()].map(({ name, file, written, schema, tags }) => ({
    object: "tag_type",
    name,
    revision_id: browsed.id,
    file,
    metadata_schema:
      written === undefined ? null : printValue(typeof written === "string" ? schemaValue(schema) : written),
    tags: [...tags.keys()],
    policies: browsed.fleet.policies.filter((policy) => refersTo(policy, name)).map((policy) => policy.name),
    device_count: [...(counts.get(name)?.values() ?? [])].reduce((sum, n) => sum + n, 0),
  }));
}

export async function listTags(ctx: Context, revision: string | undefined, types?: readonly string[]): Promise<Tag[]> {
  const browsed = await browseRevision(ctx, revision);
  if (!browsed) return [];
  const counts = countTags(ctx);
  return [...browsed.fleet.tagTypes.values()]
    .filter((type) => types?.includes(type.name) ?? true)
    .flatMap((type) =>
      [...type.tags.values()].map(({ name, metadata }) => ({
        object: "tag",
        tag_type: type.name,
        name,
        revision_id: browsed.id,
        metadata: printValue(metadata),
        device_count: counts.get(type.name)?.get(name) ?? 0,
      })),
    );
}
