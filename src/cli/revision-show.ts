import { didYouMean } from "../document/nearest.ts";
import { InputError } from "../document/problem.ts";
import type { Revision } from "../protocol/revision.ts";
import { BRIEF, describeDefinitions, FULL, fullFlag, indent } from "./change-text.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson, printRaw, table } from "./output.ts";
import { stateOf } from "./revision-list.ts";

export default command({
  description: "Show a revision: who made it, what it changed, and its files",
  example: "miru revision show 12\nmiru revision show newest --file policies/navigation.yaml",
  args: {
    revision: { type: "positional", default: "newest", description: "Its number or id, newest, or default" },
    file: { type: "string", valueHint: "NAME", description: "Print only this file of it" },
    full: fullFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const path = `/revisions/${encodeURIComponent(args.revision)}`;
    const revision = await connect().get<Revision>(path, { expand: args.file ? "files" : ["files", "changes"] });
    const { files = [], changes = [], git_commit: commit } = revision;
    const names = files.map(({ name }) => name);
    if (args.file) {
      const file = files[names.indexOf(args.file)];
      if (!file)
        throw new InputError(`revision ${revision.number} has no file "${args.file}"${didYouMean(args.file, names)}`);
      return args.json ? printJson(file) : printRaw(file.data);
    }
    if (args.json) return printJson(revision);
    const facts = [
      ["Revision", `${revision.number} (${revision.id})`],
      ["State", stateOf(revision)],
      [
        "Made",
        `${revision.created_at} by ${revision.author}, from ${revision.source === "edits" ? "" : "a "}${revision.source}`,
      ],
      ["Message", revision.message],
      ["Release", revision.release_version],
      ["Commit", commit ? `${commit.sha} ${commit.branch ?? ""}` : ""],
      ["Devices", `${revision.device_count}`],
    ];
    print(table(facts.filter(([, text]) => text)));
    if (changes.length > 0) print(["", ...describeDefinitions(changes, args.full ? FULL : BRIEF)].join("\n"));
    print(["", "Files", ...indent(names)].join("\n"));
  },
});
