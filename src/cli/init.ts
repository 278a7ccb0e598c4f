import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../document/problem.ts";
import { editorHint, editorSchemaFiles } from "../fleet/editor-schemas.ts";
import { DEVICES_FILES } from "../fleet/scan.ts";
import { STARTER_FILES } from "../fleet/starter.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson, say } from "./output.ts";
import { shellWord } from "./shell-word.ts";
import { writeFile } from "./write-file.ts";

export default command({
  description: "Start a fleet folder with a small example",
  example: "miru init fleet/",
  args: {
    dir: { type: "positional", default: ".", description: "The folder, made if need be" },
    "editor-only": {
      type: "boolean",
      description: "Only write .miru/, the schemas with which editors complete the files",
    },
    json: jsonFlag,
  },
  async run({ args }) {
    const editorOnly = args["editor-only"];
    const parts = ["schemas", "policies", "tags", "devices.csv", ...DEVICES_FILES];
    const taken = editorOnly ? undefined : parts.find((name) => existsSync(join(args.dir, name)));
    if (taken)
      throw new InputError("is there already, and init replaces nothing. Name another folder.", {
        file: join(args.dir, taken),
      });

    const files = [...(editorOnly ? [] : STARTER_FILES), ...editorSchemaFiles()];
    const paths = files.map(({ name, data }) => writeFile(join(args.dir, name), data));
    if (args.json) return printJson({ ok: true, files: paths });
    print(paths.join("\n"));
    const dir = args.dir === "." ? "" : ` ${shellWord(args.dir)}`;
    if (editorOnly) say(`\nPoint an editor at one with a first line such as:\n  ${editorHint("policy").trim()}`);
    else
      say(
        `\nTry:\n  miru check${dir}\n  miru render${dir} --device robot-02\n  miru explain${dir} --device robot-02 max_speed`,
      );
  },
});
