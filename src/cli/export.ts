import { readdirSync, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { InputError, warning } from "../document/problem.ts";
import type { FleetExport } from "../protocol/revision.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { count, print, printJson, sayProblems } from "./output.ts";
import { writeFile } from "./write-file.ts";

function checkEmpty(dir: string): void {
  const stats = statSync(dir, { throwIfNoEntry: false });
  if (stats && (!stats.isDirectory() || readdirSync(dir).length > 0)) {
    throw new InputError("expected a new or empty folder, since an export replaces nothing", { file: dir });
  }
}

export default command({
  description: "Write the server's newest revision and its devices as a fleet folder",
  example: "miru export fleet-copy/",
  args: { dir: { type: "positional", required: true, description: "A new or empty folder" }, json: jsonFlag },
  async run({ args }) {
    checkEmpty(args.dir);
    const { files, ...exported } = await connect().get<FleetExport>("/export");
    const names = files.map(({ name }) => name);
    const stray = names.find((name) => !resolve(args.dir, name).startsWith(join(resolve(args.dir), sep)));
    if (stray !== undefined)
      throw new InputError(`the server named a file outside the folder (${stray}); nothing was written`);
    for (const { name, data } of files) writeFile(join(args.dir, name), data);
    const { invalid_devices: devices } = exported;
    if (devices.length > 0)
      sayProblems([warning("not valid on this revision, so listed only in comments", { devices })]);
    if (args.json) return printJson({ ...exported, files: names });
    print(`Wrote revision ${exported.revision_number} and ${count(exported.device_count, "device")} to ${args.dir}.`);
  },
});
