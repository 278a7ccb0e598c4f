import { homedir } from "node:os";
import { join } from "node:path";
import { restartWithSmallHeap } from "../server/heap.ts";
import type { RunningServer } from "../server/serve.ts";
import { command, UsageError } from "./command.ts";
import { print } from "./output.ts";
import { parseHttpsUrl, parseListen, parsePublicHost } from "./server-address.ts";
import { shellWord } from "./shell-word.ts";

export const serverDataDirFlag = {
  type: "string",
  valueHint: "DIR",
  description:
    "Where the database and keys are (default: /var/lib/miru-server for root, else ~/.local/share/miru/server)",
} as const;

export function serverDataDir(given: string | undefined): string {
  if (given) return given;
  if (process.getuid?.() === 0) return "/var/lib/miru-server";
  return join(process.env.XDG_DATA_HOME || join(homedir(), ".local/share"), "miru/server");
}

function announce({ publicUrl, adminEnv, firstAdminPath }: RunningServer): void {
  print(`miru is serving at ${publicUrl}`);
  if (firstAdminPath) print(`Create the first admin (this link works once): ${publicUrl}${firstAdminPath}`);
  print(`For the CLI on this machine: set -a; . ${shellWord(adminEnv)}; set +a`);
}

export default command({
  description: "Run the server: the API, the dashboard and the agents' broker",
  example: "miru server --data-dir /var/lib/miru-server --public-host miru.example.com",
  env: true,
  args: {
    "data-dir": serverDataDirFlag,
    listen: {
      type: "string",
      valueHint: "HOST:PORT",
      default: "0.0.0.0:8443",
      description: "HTTPS; port 0 picks a free one",
    },
    "mqtt-listen": { type: "string", valueHint: "HOST:PORT", default: "0.0.0.0:8883", description: "MQTT over TLS" },
    "http-listen": { type: "string", valueHint: "HOST:PORT", description: "Also plain HTTP, for a reverse proxy" },
    "public-host": {
      type: "string",
      valueHint: "NAME",
      description:
        "NAME or NAME:PORT by which robots and people reach it; may be repeated (default: this machine's addresses)",
    },
    "proxy-url": { type: "string", valueHint: "URL", description: "The address of a reverse proxy that ends TLS" },
    "tls-cert": {
      type: "string",
      valueHint: "FILE",
      description: "Your own certificate chain, for people and scripts",
    },
    "tls-key": { type: "string", valueHint: "FILE", description: "Its private key" },
    "tls-ca": { type: "string", valueHint: "FILE", description: "The private CA behind --tls-cert or --proxy-url" },
    "downloads-dir": {
      type: "string",
      valueHint: "DIR",
      description: "Where the executables for robots are (default: ../lib/miru from this executable)",
    },
    "log-level": {
      type: "enum",
      options: ["info", "warn", "error"],
      default: "info",
      description: "The least that is logged",
    },
  },
  async run({ args, all }) {
    const [certFile, keyFile] = [args["tls-cert"], args["tls-key"]];
    if (!certFile !== !keyFile) throw new UsageError("--tls-cert and --tls-key go together");
    if (args["tls-ca"] && !certFile && !args["proxy-url"])
      throw new UsageError("--tls-ca needs --tls-cert or --proxy-url");
    const options = {
      dataDir: serverDataDir(args["data-dir"]),
      listen: parseListen("listen", args.listen),
      mqttListen: parseListen("mqtt-listen", args["mqtt-listen"]),
      httpListen: args["http-listen"] ? parseListen("http-listen", args["http-listen"], "127.0.0.1") : undefined,
      publicHosts: all("public-host").flatMap((list) => list.split(",").map(parsePublicHost)),
      proxyUrl: args["proxy-url"] && parseHttpsUrl("--proxy-url", args["proxy-url"]),
      own: certFile && keyFile ? { certFile, keyFile } : undefined,
      caFile: args["tls-ca"],
      downloadsDir: args["downloads-dir"],
    };
    restartWithSmallHeap();
    const stopped = new Promise<string>((resolve) => {
      for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => resolve(name));
    });
    const [{ startServer }, { createLog }] = await Promise.all([
      import("../server/serve.ts"),
      import("../server/log.ts"),
    ]);
    // A log on a full disk or a closed pipe must not stop the server.
    process.stderr.on("error", () => {});
    const log = createLog((line) => process.stderr.write(line), args["log-level"]);
    const server = await startServer({ ...options, log });
    // One failed piece of background work is no reason to drop every robot.
    process.on("unhandledRejection", (cause) => log("error", "unhandled failure", { error: cause }));
    process.on("SIGHUP", server.refreshCertificates);
    announce(server);
    if (process.env.NOTIFY_SOCKET) (await import("../agent/api/listen.ts")).notifySystemd("READY=1");

    log("info", "stopping", { signal: await stopped });
    await server.stop();
    log("info", "stopped");
    // A client that never finishes its TLS handshake would keep the process alive.
    setTimeout(() => process.exit(0), 100).unref();
  },
});
