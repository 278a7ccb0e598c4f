import { statSync } from "node:fs";

const LOOK_EVERY_MS = 750;
const SETTLE_MS = 150;

function signatureOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "absent";
  } catch {
    return "unreadable";
  }
}

/**
 * Calls `onChange` after any of the files changes. Asking by path sees what notifications miss: a folder that was
 * replaced, a new mount, a network disk. The pause lets an editor finish a save that takes several steps.
 */
export function watchFiles(paths: () => readonly string[], onChange: () => void): () => void {
  let last = "";
  let timer = setTimeout(look, LOOK_EVERY_MS, false);

  function look(changed: boolean): void {
    const now = paths().map(signatureOf).join();
    const settling = now !== last && !changed;
    last = now;
    timer = setTimeout(look, settling ? SETTLE_MS : LOOK_EVERY_MS, settling);
    if (changed) onChange();
  }

  return () => clearTimeout(timer);
}
