import { describeProblem } from "../document/problem.ts";
import type { LocalEdit } from "../protocol/local-edit.ts";
import { deviceArgument, devicePath } from "./change-device.ts";
import { BRIEF, describeChange, FULL, firstLines, fullFlag, indent, type Room } from "./change-text.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { showTime } from "./listing.ts";
import { print, printJson, say } from "./output.ts";
import { shellWord } from "./shell-word.ts";

const KINDS = { changed: "was changed", deleted: "was deleted", preexisting: "was there before miru" };

function describeEdit(edit: LocalEdit, room: Room): string {
  const verdict = edit.resolution
    ? `${edit.resolution}ed, and the robot has yet to follow`
    : edit.valid
      ? "valid"
      : "not valid";
  const changes = edit.kind === "deleted" ? [] : edit.changes.flatMap((change) => describeChange(change, room));
  const problems = edit.problems.map(({ devices, ...problem }) => `${problem.severity}: ${describeProblem(problem)}`);
  const title = `${edit.filepath} ${KINDS[edit.kind]} (seen ${showTime(edit.detected_at)}): ${verdict}`;
  return [title, ...indent([...firstLines(changes, room), ...firstLines(problems, room)])].join("\n");
}

export default command({
  description: "Show what was changed by hand on a robot, and whether it is valid",
  example: "miru device edits cart-01",
  args: { name: deviceArgument, full: fullFlag, json: jsonFlag },
  async run({ args }) {
    const edits = await connect().all<LocalEdit>(`${devicePath(args.name)}/local_edits`);
    if (args.json) return printJson(edits);
    if (edits.length === 0) return say(`${args.name} has no local edit.`);
    print(edits.map((edit) => describeEdit(edit, args.full ? FULL : BRIEF)).join("\n\n"));
    const open = edits.filter(({ resolution }) => resolution === null);
    const name = shellWord(args.name);
    const valid = open.filter(({ valid }) => valid).map(({ filepath }) => shellWord(filepath));
    if (valid.length > 0)
      say(`Keep it with: miru device adopt ${[name, ...(valid.length < open.length ? valid : [])].join(" ")}`);
    if (open.length > 0) say(`Undo it with: miru device revert ${name}`);
  },
});
