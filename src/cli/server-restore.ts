import { command, jsonFlag } from "./command.ts";
import { count, print, printJson } from "./output.ts";
import { serverDataDir, serverDataDirFlag } from "./server.ts";

export default command({
  description: "On the server's machine, while it is stopped: fill its data folder from a backup",
  example: "miru server restore /mnt/backups/miru.backup --data-dir /var/lib/miru-server",
  env: true,
  args: {
    file: { type: "positional", required: true, description: "From miru server backup" },
    "data-dir": serverDataDirFlag,
    force: { type: "boolean", description: "Move aside the data that the folder holds" },
    json: jsonFlag,
  },
  async run({ args }) {
    const [{ dataFolder }, { restoreBackup }] = await Promise.all([
      import("../server/data-folder.ts"),
      import("../server/backups/restore.ts"),
    ]);
    const folder = dataFolder(serverDataDir(args["data-dir"]));
    const restored = await restoreBackup(folder, args.file, args.force === true, new Date());
    if (args.json) return printJson({ data_dir: folder.path, ...restored });
    print(`Restored ${count(restored.devices, "device")}, as of ${restored.created_at}, to ${folder.path}.`);
    if (restored.replaced) print(`What it held is in ${restored.replaced}.`);
    print("Start the server. Robots that have moved on since keep their files; miru device list shows them as ahead.");
  },
});
