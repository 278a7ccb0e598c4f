import {
  closeSync,
  fchmodSync,
  fsyncSync,
  lchownSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

/** `pending_key.pem` is the key of an activation that is not finished. */
type AuthFile = "identity.json" | "private_key.pem" | "public_key.pem" | "pending_key.pem";

export function authFile(dataDir: string, name: AuthFile): string {
  return join(dataDir, "auth", name);
}

/** Activation often runs as root, and the agent as the user who owns the data folder. */
function giveToOwner(path: string): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(dirname(path));
  lchownSync(path, uid, gid);
}

export function makeAuthFolder(dataDir: string): void {
  const folder = join(dataDir, "auth");
  if (mkdirSync(folder, { recursive: true, mode: 0o750 }) !== undefined) giveToOwner(folder);
}

export function renameDurably(from: string, to: string): void {
  renameSync(from, to);
  const folder = openSync(dirname(to), "r");
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

/** After a power cut the file has its old content or its new. */
export function writeAuthFile(dataDir: string, name: AuthFile, content: string | Uint8Array, mode: number): void {
  const file = authFile(dataDir, name);
  const draft = `${file}.new`;
  rmSync(draft, { force: true });
  const fd = openSync(draft, "wx", mode);
  try {
    fchmodSync(fd, mode);
    giveToOwner(draft);
    writeFileSync(fd, content);
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
  renameDurably(draft, file);
}
