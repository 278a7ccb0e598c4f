import { expect, test } from "bun:test";
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { miru, startMiru } from "../support/miru.ts";
import { activate, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { linkOf } from "./fixtures.ts";

const server = await startServer();
const anyPorts = ["--listen", "127.0.0.1:0", "--mqtt-listen", "127.0.0.1:0"];
const logOf = ({ output }) =>
  output.stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("the first start leaves a private admin.env that works, and prints the first admin's link", async () => {
  expect(readFileSync(join(server.dataDir, "admin.env"), "utf8")).toBe(
    `MIRU_SERVER=https://127.0.0.1:${server.port}\nMIRU_API_KEY=${server.env.MIRU_API_KEY}\nMIRU_CA_CERT=${server.dataDir}/ca.pem\n`,
  );
  for (const name of [".", "admin.env", "ca-key.pem", "server.pem", "miru.db", "miru.db-wal"]) {
    expect([name, statSync(join(server.dataDir, name)).mode & 0o077]).toEqual([name, 0]);
  }
  expect((await server.api("GET", "/devices")).status).toBe(200);
  expect(await (await server.fetch("/healthz")).json()).toEqual({ status: "ok" });
  const [, token] = /https:\S+\/welcome#(\S+)/.exec(server.output.stdout);
  expect((await server.api("POST", "/links/inspect", { token })).body.kind).toBe("setup");
});

test("the log is JSON lines with no secret in them", async () => {
  const dataDir = tempDir();
  await activate(server, "logged", dataDir);
  await until("the log", () => server.output.stderr.includes("activated a device"));
  expect(logOf(server)).toContainEqual(
    expect.objectContaining({ method: "POST", route: "/api/v1/activation_tokens", status: 200 }),
  );
  for (const secret of [server.env.MIRU_API_KEY, /#(\S+)/.exec(server.output.stdout)[1], "miruat_", "[hidden]"]) {
    expect(server.output.stderr).not.toContain(secret);
  }
});

test("what keeps it from starting is said in one line", async () => {
  const file = join(tempDir({ file: "not a certificate" }), "file");
  const damaged = tempDir({ "miru.db": "not a database, though long enough to have a header".repeat(9) });
  const fresh = () => ["--data-dir", tempDir()];
  const cases = [
    [["--data-dir", server.dataDir], "another miru server is using this data folder"],
    [["--data-dir", join(file, "below")], "cannot write to the data folder"],
    [["--data-dir", damaged], "cannot open the database"],
    [[...fresh(), "--listen", `127.0.0.1:${server.port}`], "the port is in use. Choose another with --listen."],
    [
      [...fresh(), "--mqtt-listen", `127.0.0.1:${server.mqttPort}`],
      "the port is in use. Choose another with --mqtt-listen.",
    ],
    [[...fresh(), "--tls-cert", file, "--tls-key", file], `${file}: expected a certificate in PEM format`],
  ];
  for (const [args, problem] of cases) {
    const { code, stderr } = await miru(["server", ...anyPorts, ...args]);
    expect([code, stderr.split("\n")]).toEqual([1, [expect.stringContaining(problem), ""]]);
  }
  expect((await miru(["server", "--tls-cert", file])).code).toBe(2);
});

test("after kill -9 it starts again with the same key and CA, and it stops cleanly with robots connected", async () => {
  const dataDir = tempDir();
  await activate(server, "steady", dataDir);
  const { env } = server;
  await server.stop("SIGKILL");
  await server.restart();
  expect(server.env).toEqual(env);
  await using link = linkOf({ dataDir });
  await until("the robot to connect", () => link.state().transport === "mqtt");
  expect(await server.stop()).toBe(0);
  expect(logOf(server).map(({ message }) => message)).toEqual(["ready", "stopping", "stopped"]);
});

test("a lost admin.env is made again; a lost CA that robots trust is not", async () => {
  const { env } = server;
  rmSync(join(server.dataDir, "admin.env"));
  await server.restart();
  expect(server.env.MIRU_API_KEY).not.toBe(env.MIRU_API_KEY);
  expect((await server.api("GET", "/devices")).status).toBe(200);
  await server.stop();
  for (const name of ["ca.pem", "ca-key.pem"]) rmSync(join(server.dataDir, name));
  await expect(server.restart()).rejects.toThrow("Restore both from a backup");
});

test("flags come from the environment too, port 0 picks a port, and plain HTTP serves the same app", async () => {
  const dataDir = join(tempDir(), "the robot's data");
  const any = "127.0.0.1:0";
  const env = { MIRU_DATA_DIR: dataDir, MIRU_LISTEN: any, MIRU_MQTT_LISTEN: any, MIRU_HTTP_LISTEN: any };
  const child = startMiru(["server"], { env });
  const [ready] = await until("the start", () => logOf(child));
  const sourced = Bun.spawnSync([
    "sh",
    "-c",
    '. "$0"; echo "$MIRU_CA_CERT"; echo "$MIRU_API_KEY"',
    `${dataDir}/admin.env`,
  ]);
  const [caFile, key] = sourced.stdout.toString().split("\n");
  expect(caFile).toBe(join(dataDir, "ca.pem"));
  const headers = { "X-API-Key": key, "X-Forwarded-For": "203.0.113.9, 198.51.100.7" };
  expect((await fetch(`${ready.http_url}/api/v1/provisioning_tokens`, { method: "POST", headers })).status).toBe(200);
  await fetch(`${ready.url}/api/v1/provisioning_tokens`, { method: "POST", headers, tls: { ca: Bun.file(caFile) } });
  expect(await child.stop("SIGINT")).toBe(0);
  expect(logOf(child).flatMap(({ address }) => address ?? [])).toEqual(["198.51.100.7", "127.0.0.1"]);
});
