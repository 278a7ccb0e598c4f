import { decodeText } from "../../document/decode.ts";
import type { LocalEdit } from "../../protocol/agent.ts";
import type { Agent } from "../context.ts";
import { type Disk, observe } from "../files/observe.ts";
import { onDisk } from "../store/state.ts";
import { contested, type Edit, filepathsOf, findEdits, type Situation } from "./decide.ts";

/** For all edits together, so that a sync stays within what the server takes. */
const MAX_EDIT_BYTES = 10 * 1024 * 1024;

type Compare = typeof import("../configs/values.ts").haveSameValues;

/** The parser costs memory, so it is loaded only when a file stands in the target's way. */
export async function loadComparer({ store, bounds }: Agent): Promise<Compare | undefined> {
  const { state } = store;
  if (!state.target || contested(state, observe(bounds, filepathsOf(state))).length === 0) return undefined;
  return (await import("../configs/values.ts")).haveSameValues;
}

/** Looks at the files, and notes the local edits among them. */
export function survey(agent: Agent, compare: Compare | undefined): Situation {
  const { store, bounds, holds, settings } = agent;
  const disk = observe(bounds, filepathsOf(store.state));
  const equal = contested(store.state, disk).filter((file) => {
    const [wanted, found] = [store.contents.get(file.hash), bytesAt(disk, file.filepath)];
    return wanted && found && compare?.(file, wanted, found);
  });
  const sameValues = new Set(equal.map(({ filepath }) => filepath));
  noteEdits(agent, findEdits({ state: store.state, disk, sameValues }), disk);

  for (const { filepath, hash } of onDisk(store.state)?.files ?? []) {
    const seen = disk.get(filepath);
    if (seen && "hash" in seen && seen.bytes && seen.hash === hash) store.contents.add(seen.bytes);
  }
  const names = holds.list().map(({ name }) => name);
  return { state: store.state, disk, sameValues, holds: names, localEdits: settings.localEdits };
}

function bytesAt(disk: Disk, filepath: string): Buffer | undefined {
  const seen = disk.get(filepath);
  return seen && "hash" in seen ? seen.bytes : undefined;
}

function noteEdits({ live, log, store }: Agent, edits: readonly Edit[], disk: Disk): void {
  // A decision is about one edit: it must not fall on the same change made again later.
  const { resolutions } = store.state;
  const open = resolutions.filter((each) =>
    edits.some((edit) => edit.filepath === each.filepath && edit.hash === each.hash),
  );
  if (open.length < resolutions.length) store.change({ ...store.state, resolutions: open });

  if (
    Bun.deepEquals(
      edits,
      live.edits.map(({ text: _, ...edit }) => edit),
    )
  )
    return;
  let room = MAX_EDIT_BYTES;
  live.edits = edits.map((edit): LocalEdit => {
    if (!live.edits.some(({ filepath, hash }) => filepath === edit.filepath && hash === edit.hash)) {
      log.warn(`local edit: ${edit.filepath} (${edit.kind})`);
    }
    const bytes = bytesAt(disk, edit.filepath);
    if (!bytes || bytes.length > room) return { ...edit, text: null };
    room -= bytes.length;
    return { ...edit, text: textOf(bytes) };
  });
}

function textOf(bytes: Buffer): string | null {
  try {
    const text = decodeText(bytes, "");
    return text.includes("\0") ? null : text;
  } catch {
    return null;
  }
}
