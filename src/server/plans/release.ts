import type { Fleet } from "../../fleet/model.ts";
import { conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import { releaseSchemaIds } from "../releases/store.ts";
import { findSchemaId } from "../schemas/store.ts";

export interface PlannedRelease {
  readonly version: string;
  /** Absent where the release is still to be made. */
  readonly id: string | undefined;
}

interface Named {
  readonly id: string;
  readonly version: string;
}

/** The named release, else one that holds exactly the fleet's schemas (the `preferred` first), else a new 0.0.N. */
export function planRelease(
  ctx: Context,
  fleet: Fleet,
  version: string | undefined,
  preferred: readonly (string | undefined)[],
): PlannedRelease {
  const schemaIds = fleet.configs.map((config) => findSchemaId(ctx, config));
  const fits = ({ id }: Named): boolean => {
    const held = releaseSchemaIds(ctx, id);
    return held.length === schemaIds.length && held.every((schemaId) => schemaIds.includes(schemaId));
  };
  const releases = ctx.db.query<Named, []>("SELECT id, version FROM releases ORDER BY id DESC").all();

  if (version !== undefined) {
    const named = releases.find((release) => release.version === version);
    if (!named || fits(named)) return { version, id: named?.id };
    const message = `release ${version} exists with other schemas, and a version never changes. Name a new one.`;
    throw conflict("release_exists", message, { version });
  }
  const first = preferred.flatMap((id) => releases.filter((release) => release.id === id));
  const reused = schemaIds.includes(undefined) ? undefined : [...first, ...releases].find(fits);
  if (reused) return reused;
  const last = releases.reduce(
    (most, each) => Math.max(most, Number(/^0\.0\.(\d{1,9})$/.exec(each.version)?.[1] ?? 0)),
    0,
  );
  return { version: `0.0.${last + 1}`, id: undefined };
}
