import { filepathsOf, findEdits } from "./deploy/decide.ts";
import { observe } from "./files/observe.ts";
import { readIdentity } from "./link/identity.ts";
import { reasonOf } from "./reason.ts";
import { boundsOf, DEFAULT_SETTINGS, loadSettings } from "./settings.ts";
import { type Status, storedStatus } from "./status.ts";
import { checkFormat, type Launch } from "./store/folder.ts";
import { readState } from "./store/open.ts";
import { EMPTY_STATE } from "./store/state.ts";

/** Only reads. Settings that would stop the agent from starting are among the problems. */
export async function stoppedStatus(dataDir: string, launch: Launch): Promise<Status> {
  checkFormat(dataDir);
  const problems = ["the agent is not running"];
  const settings = await loadSettings(launch.settings).catch((cause: unknown) => {
    problems.push(reasonOf(cause));
    return DEFAULT_SETTINGS;
  });
  const read = readState(dataDir);
  const state = read === "damaged" ? EMPTY_STATE : read;
  if (read === "damaged") problems.push("its state is damaged: it will start afresh and keep the files");
  const wasCut = state.journal.length > 0;
  if (wasCut) problems.push("it stopped while it was writing files: starting it puts them right");
  const disk = observe(boundsOf(dataDir, launch, settings), wasCut ? [] : filepathsOf({ ...state, target: null }));
  const status = storedStatus(readIdentity(dataDir), state, findEdits({ state, disk, sameValues: new Set() }));
  return { ...status, problems: [...problems, ...status.problems] };
}
