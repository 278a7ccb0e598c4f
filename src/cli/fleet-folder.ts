import { join } from "node:path";
import { foldProblems, InputError, type Problem } from "../document/problem.ts";
import { openFolder } from "../fleet/folder.ts";
import { loadFolder } from "../fleet/load.ts";
import type { Device, Folder } from "../fleet/model.ts";
import { offer } from "../fleet/target.ts";

export const fleetArgument = { type: "positional", default: ".", description: "The fleet folder" } as const;

/** Files are named from the fleet folder; a terminal or an editor wants them from the current one. */
export function fromHere(dir: string, problems: Iterable<Problem>): Problem[] {
  return foldProblems(problems).map((problem) =>
    problem.file ? { ...problem, file: join(dir, problem.file) } : problem,
  );
}

export async function readFleet(dir: string): Promise<Folder> {
  const files = openFolder(dir);
  return loadFolder(files).catch((cause) => {
    throw cause instanceof InputError ? new InputError(fromHere(dir, cause.problems)) : cause;
  });
}

export function findDevice({ devices }: Folder, name: string): Device {
  const device = devices.find((each) => each.name === name);
  if (device) return device;
  throw new InputError(
    `the fleet folder has no device "${name}"${offer(
      name,
      devices.map((each) => each.name),
    )}`,
  );
}
