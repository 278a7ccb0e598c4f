import { existsSync, rmSync } from "node:fs";
import { command } from "./command.ts";
import { credentialsFile } from "./credentials.ts";
import { print, say } from "./output.ts";

export default command({
  description: "Forget the saved server and key; the key itself stays valid",
  example: "miru logout",
  args: {},
  async run() {
    const file = credentialsFile(process.env);
    const wasLoggedIn = existsSync(file);
    rmSync(file, { force: true });
    print(wasLoggedIn ? "Logged out." : "Not logged in.");
    if (process.env.MIRU_API_KEY) say("warning: MIRU_API_KEY is still set");
  },
});
