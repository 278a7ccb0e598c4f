import { agentFlags } from "./agent-flags.ts";
import { command } from "./command.ts";
import { print } from "./output.ts";
import { parseHttpsUrl } from "./server-address.ts";

export default command({
  description: "Tell this robot where its server has moved, with no new activation",
  example: "miru agent set-server https://miru.example.com:8443",
  env: true,
  args: {
    url: { type: "positional", required: true, description: "The server's own HTTPS address, not a reverse proxy's" },
    "data-dir": agentFlags["data-dir"],
  },
  async run({ args }) {
    const url = parseHttpsUrl("set-server", args.url);
    const { relocate } = await import("../agent/link/relocate.ts");
    await relocate(args["data-dir"], url);
    print(`This robot's server is now ${url}`);
  },
});
