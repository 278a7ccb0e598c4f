import { renameSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "../log.ts";
import { type Contents, openContents } from "./contents.ts";
import { readRecord, writeRecord } from "./durable.ts";
import { EMPTY_STATE, heldFiles, type State } from "./state.ts";

export interface Store {
  readonly state: State;
  readonly contents: Contents;
  /** Takes effect only if it reaches the disk. */
  commit(next: State): void;
  /** Takes effect at once, and reaches the disk with the next `commit` or `save`. */
  change(next: State): void;
  /** Takes effect at once, and is not worth a write of its own. */
  note(next: State): void;
  save(): void;
}

const stateFile = (dataDir: string): string => join(dataDir, "state.json");

export function readState(dataDir: string): State | "damaged" {
  const record = readRecord<State>(stateFile(dataDir));
  if (record === "damaged") return record;
  return record === "absent" ? EMPTY_STATE : { ...EMPTY_STATE, ...record };
}

export function openStore(dataDir: string, log: Log): Store {
  const read = readState(dataDir);
  if (read === "damaged") {
    renameSync(stateFile(dataDir), `${stateFile(dataDir)}.damaged`);
    log.warn("state.json was damaged and is set aside: the files stay as they are until the server names the target");
  }
  const contents = openContents(dataDir);
  let state = read === "damaged" ? EMPTY_STATE : read;
  let unsaved = false;

  function commit(next: State): void {
    const hashes = (each: State): string[] => [...heldFiles(each), ...each.pulled].map(({ hash }) => hash);
    contents.keepOnly(new Set([...hashes(state), ...hashes(next)]));
    contents.flush();
    // From here on the file may hold either state, so a failure calls for writing it again.
    unsaved = true;
    writeRecord(stateFile(dataDir), next);
    state = next;
    unsaved = false;
  }

  return {
    get state() {
      return state;
    },
    contents,
    commit,
    change(next) {
      unsaved ||= next !== state;
      state = next;
    },
    note(next) {
      state = next;
    },
    save: () => (unsaved ? commit(state) : contents.flush()),
  };
}
