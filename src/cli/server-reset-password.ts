import { existsSync } from "node:fs";
import { InputError } from "../document/problem.ts";
import { command, jsonFlag } from "./command.ts";
import { readEnvFile } from "./env-file.ts";
import { printJson } from "./output.ts";
import { serverDataDir, serverDataDirFlag } from "./server.ts";
import { emailArgument, printLink } from "./user-argument.ts";

export default command({
  description: "On the server's machine: end a user's password and sessions, and print a link to choose a new one",
  example: "miru server reset-password admin@example.com --data-dir /var/lib/miru-server",
  env: true,
  args: { email: emailArgument, "data-dir": serverDataDirFlag, json: jsonFlag },
  async run({ args }) {
    const [{ dataFolder }, { resetPassword }] = await Promise.all([
      import("../server/data-folder.ts"),
      import("../server/users/reset.ts"),
    ]);
    const folder = dataFolder(serverDataDir(args["data-dir"]));
    if (!existsSync(folder.database)) {
      throw new InputError("found no server's database here. Give its --data-dir, as a user who may read it.", {
        file: folder.path,
      });
    }
    const server = (existsSync(folder.adminEnv) && readEnvFile(folder.adminEnv).MIRU_SERVER) || "https://SERVER";
    const link = resetPassword(folder.database, args.email);
    if (args.json) printJson({ ...link, url: `${server}${link.path}` });
    else printLink(server, args.email, link);
  },
});
