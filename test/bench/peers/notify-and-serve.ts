// Mosquitto and nginx, with a certificate like miru's and no work to do but to notify and to hand out files.
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { AGENT_TLS_NAME } from "../../../src/protocol/trust.ts";
import { dataFolder } from "../../../src/server/data-folder.ts";
import { ALWAYS, issueCertificate, openAuthority } from "../../../src/server/tls/authority.ts";
import { atEnd, tempDir, writeFiles } from "../../support/cleanup.ts";
import { freePort, type TestServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";
import { connectMqtt, syncPacket } from "../fleet/mqtt.ts";
import { cpuMs } from "../support/figures.ts";

const find = (program: string) => Bun.which(program, { PATH: `${process.env.PATH}:/usr/sbin` });

export const missingPeers = ["mosquitto", "nginx"].filter((program) => !find(program));

const listens = (port: number) =>
  new Promise((resolve) => {
    const probe = connect(port, "127.0.0.1", () => resolve(probe.destroy())).on("error", () => resolve(false));
  });

async function start(port: number, program: string, args: string[]) {
  const child = Bun.spawn([find(program), ...args], { stderr: "inherit" });
  atEnd(() => {
    child.kill();
    return child.exited;
  });
  await until(`${program} to start`, () => listens(port), 10_000);
  return child.pid;
}

/** nginx serves the files in `answers`, and says `reported` to a report. */
export async function startPeers(server: TestServer, robots: number, reported: string) {
  const authority = await openAuthority(dataFolder(server.dataDir), true);
  const { key, cert } = await issueCertificate(authority, [AGENT_TLS_NAME], ALWAYS);
  const [dir, port, mqttPort] = [tempDir(), await freePort(), await freePort()];
  const { username, uid } = userInfo();
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${dir}/${use};`);
  writeFiles(dir, {
    "key.pem": key,
    "cert.pem": cert,
    "answers/.keep": "",
    "mosquitto.conf": [
      `user ${username}`,
      "log_dest none",
      "allow_anonymous true",
      "set_tcp_nodelay true",
      `listener ${mqttPort} 127.0.0.1`,
      `certfile ${dir}/cert.pem`,
      `keyfile ${dir}/key.pem\n`,
    ].join("\n"),
    "nginx.conf": `${uid === 0 ? "user root;" : ""} daemon off; pid ${dir}/pid; worker_processes auto;
      events { worker_connections ${robots + 100}; }
      http {
        access_log off; ${scratch.join(" ")}
        server {
          listen 127.0.0.1:${port} ssl reuseport backlog=${robots + 100};
          ssl_certificate ${dir}/cert.pem; ssl_certificate_key ${dir}/key.pem; ssl_protocols TLSv1.3;
          keepalive_requests 2; default_type application/json; root ${dir}/answers;
          error_page 405 =200 $uri;
          location = /reported { return 200 '${reported}'; }
        }
      }`,
  });
  const mosquitto = await start(mqttPort, "mosquitto", ["-c", join(dir, "mosquitto.conf")]);
  const nginx = await start(port, "nginx", ["-e", "stderr", "-p", dir, "-c", join(dir, "nginx.conf")]);
  const tls = { ca: server.ca, serverName: AGENT_TLS_NAME };
  const { socket } = await connectMqtt(mqttPort, tls, { id: "publisher", token: "none" }, () => {});
  atEnd(() => socket.end());
  const workers = () => readFileSync(`/proc/${nginx}/task/${nginx}/children`, "utf8").trim().split(" ").map(Number);

  return {
    site: { kind: "peers", port, mqttPort } as const,
    answers: join(dir, "answers"),
    cpuMs: () => [mosquitto, ...workers()].reduce((total, pid) => total + cpuMs(pid), 0),
    async notify(ids: string[]) {
      for (let rest = Buffer.concat(ids.map(syncPacket)); rest.length > 0; await Bun.sleep(1)) {
        const written = socket.write(rest);
        if (written < 0) throw new Error("Mosquitto closed the publisher's connection");
        rest = rest.subarray(written);
      }
    },
  };
}
