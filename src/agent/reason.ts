const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: "no space left on the disk",
  EDQUOT: "the disk quota is used up",
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "not permitted",
  EROFS: "the file system is read-only",
  EIO: "the disk reports an input/output error",
  ENOTDIR: "a file stands where a folder is needed",
  EBUSY: "in use as a mount point: mount its folder instead",
};

/** A failure in words for an operator. */
export function reasonOf(cause: unknown): string {
  if (!(cause instanceof Error)) return String(cause);
  const { code = "", path } = cause as NodeJS.ErrnoException;
  return Object.hasOwn(CAUSES, code) ? `${path ? `${path}: ` : ""}${CAUSES[code]} (${code})` : cause.message;
}
