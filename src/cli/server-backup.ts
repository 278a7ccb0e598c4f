import { command, jsonFlag } from "./command.ts";
import { count, print, printJson } from "./output.ts";
import { serverDataDir, serverDataDirFlag } from "./server.ts";

export default command({
  description: "On the server's machine: write its database, CA and keys to one file, also while it serves",
  example: "miru server backup /mnt/backups/miru.backup --data-dir /var/lib/miru-server",
  env: true,
  args: {
    file: {
      type: "positional",
      required: true,
      description: "The backup; one that is there is replaced once the new one is whole",
    },
    "data-dir": serverDataDirFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const [{ dataFolder }, { createBackup }] = await Promise.all([
      import("../server/data-folder.ts"),
      import("../server/backups/create.ts"),
    ]);
    const info = await createBackup(dataFolder(serverDataDir(args["data-dir"])), args.file, new Date());
    if (args.json) printJson({ file: args.file, ...info });
    else
      print(`Backed up ${count(info.devices, "device")} to ${args.file}. It holds the server's keys: keep it secret.`);
  },
});
