import { readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, posix, resolve } from "node:path";
import { InputError } from "../../document/problem.ts";
import { isAbsent } from "../store/durable.ts";

export interface Bounds {
  readonly root: string;
  readonly allowedFolders: readonly string[];
  /** Never within reach, wherever they lie: whoever could write them could run commands or take the device's key. */
  readonly ownPaths: readonly string[];
}

const MAX_LINKS = 40;

/** The path as it is written lies in no allowed folder. */
export class NotAllowed extends InputError {}

/** Why no robot may write this path, whatever its settings. */
export function faultOfFilepath(filepath: string): string | undefined {
  const plain = filepath.startsWith("/") && !filepath.endsWith("/") && posix.normalize(filepath) === filepath;
  if (!plain || /\p{Cc}/u.test(filepath)) return 'expected an absolute file path with no "." or ".." in it';
  return /^\.miru-/.test(basename(filepath)) ? 'names that start with ".miru-" are the agent\'s own' : undefined;
}

/** Where a deployment's file is on this machine. A link is followed, so it stays a link, but only within bounds. */
export function locate(bounds: Bounds, filepath: string): string {
  const fault = faultOfFilepath(filepath);
  if (fault) throw new InputError(fault, { file: filepath });
  const path = followLinks(join(bounds.root, filepath));
  if (bounds.ownPaths.some((own) => isWithin(path, followLinks(own)))) {
    throw new InputError("refused: it belongs to the agent's own settings or data", { file: filepath });
  }
  const inFolder = (folder: string): boolean => isWithin(dirname(path), followLinks(join(bounds.root, folder)));
  if (bounds.allowedFolders.some(inFolder)) return path;
  const linked = bounds.allowedFolders.some((folder) => isWithin(dirname(filepath), folder));
  const where = `${linked ? `a symbolic link leads to ${path}, ` : ""}outside the allowed folders`;
  throw new (linked ? InputError : NotAllowed)(
    `refused: ${where} (${bounds.allowedFolders.join(", ")}); see allowed_folders in the robot's settings`,
    { file: filepath },
  );
}

function isWithin(path: string, folder: string): boolean {
  return `${path}/`.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

/** Like `realpath`, for a path whose end may not exist or be readable, or may be a link to nothing. */
function followLinks(path: string, links = 0): string {
  if (links > MAX_LINKS) throw new InputError("refused: its symbolic links form a loop", { file: path });
  try {
    return realpathSync(path);
  } catch (cause) {
    if (!isAbsent(cause) && (cause as NodeJS.ErrnoException).code !== "EACCES") throw cause;
  }
  const folder = followLinks(dirname(path), links);
  const target = linkTarget(join(folder, basename(path)));
  return target === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, target), links + 1);
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
