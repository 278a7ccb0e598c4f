import { expect, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "node:tls";
import { dataFolder } from "../../src/server/data-folder.ts";
import { ALWAYS, issueCertificate, openAuthority } from "../../src/server/tls/authority.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";
import { freePort } from "../support/server.ts";
import { until } from "../support/until.ts";
import { deploy, IDLE, linkOf, localServer, ok, robot } from "./fixtures.ts";

const DAY = 86_400_000;

async function shownBy({ listen }) {
  const socket = connect({ ...listen, rejectUnauthorized: false });
  await once(socket, "secureConnect");
  const cert = new X509Certificate(socket.getPeerCertificate().raw);
  socket.destroy();
  return cert;
}

/** A team's own CA, and a certificate from it in files. */
async function company() {
  const folder = dataFolder(tempDir());
  const authority = await openAuthority(folder, false);
  const [certFile, keyFile] = [join(folder.path, "own.crt"), join(folder.path, "own.key")];
  const issue = async () => {
    const { cert, key } = await issueCertificate(authority, ["localhost"], ALWAYS);
    writeFileSync(certFile, cert);
    writeFileSync(keyFile, key);
    return new X509Certificate(cert).fingerprint256;
  };
  return { certFile, keyFile, caFile: folder.caCert, issue, fingerprint: await issue() };
}

test("the built-in certificate is kept while it fits, and renewed in time without dropping a robot", async () => {
  const first = await localServer();
  const before = await shownBy(first);
  expect(Date.parse(before.validTo) - Date.parse(before.validFrom)).toBeLessThanOrEqual(398 * DAY);
  await first.stop();
  const server = await localServer({ dataDir: first.dataDir });
  await using link = linkOf(await robot(server, "steady"));
  await until("a connection", () => link.state().connected);
  await server.refreshCertificates();
  expect((await shownBy(server)).fingerprint256).toBe(before.fingerprint256);

  server.clock.aheadMs = 330 * DAY;
  await server.refreshCertificates();
  const after = await shownBy(server);
  expect(Date.parse(after.validTo)).toBeGreaterThan(Date.parse(before.validTo) + 300 * DAY);
  expect(after.verify(new X509Certificate(server.ca).publicKey)).toBe(true);
  await link.sync(IDLE);
  expect(link.seen.states).toEqual([true]);
  await server.stop();
});

test("new public hosts get into the certificate and into tokens", async () => {
  const first = await localServer();
  await first.stop();
  const publicHosts = [{ host: "miru.example.com", port: 443 }, { host: "192.0.2.7" }];
  const server = await localServer({ dataDir: first.dataDir, publicHosts });
  const cert = await shownBy(server);
  expect([cert.checkHost("miru.example.com"), cert.checkIP("192.0.2.7")]).toEqual(["miru.example.com", "192.0.2.7"]);
  expect((await ok(server.api("POST", "/provisioning_tokens"))).server).toBe("https://miru.example.com");
  await server.stop();
});

test("with an own certificate, people see it, robots need no new activation, and a renewed file is picked up", async () => {
  const first = await localServer();
  const early = await robot(first, "early");
  await first.stop();
  const own = await company();
  const server = await localServer({ dataDir: first.dataDir, listen: first.listen, own, caFile: own.caFile });
  expect((await shownBy(server)).fingerprint256).toBe(own.fingerprint);
  expect(server.env).toMatchObject({ MIRU_SERVER: `https://localhost:${first.listen.port}`, MIRU_CA_CERT: own.caFile });
  expect((await miru(["device", "token", "late"], { env: server.env })).code).toBe(0);
  for (const device of [early, await robot(server, "late")]) {
    await using link = linkOf(device);
    await until("MQTT", () => link.state().transport === "mqtt");
    expect((await link.sync(IDLE)).device.id).toBe(device.deviceId);
  }

  writeFileSync(own.keyFile, "half written");
  await server.refreshCertificates();
  expect(server.logged.at(-1)).toMatchObject({ level: "error", error: expect.stringContaining(own.keyFile) });
  expect((await shownBy(server)).fingerprint256).toBe(own.fingerprint);
  const renewed = await own.issue();
  await server.refreshCertificates();
  expect((await shownBy(server)).fingerprint256).toBe(renewed);
  await server.stop();
});

test("a key that is not the certificate's is refused", async () => {
  const own = { ...(await company()), keyFile: (await company()).keyFile };
  await expect(localServer({ own })).rejects.toThrow(`is not the key of ${own.certFile}`);
});

describeWithTools("nginx")("behind nginx", () => {
  test("a robot activates, syncs and is woken through the proxy, which it verifies", async () => {
    const [{ certFile, keyFile, caFile }, port, dir] = [await company(), await freePort(), tempDir()];
    const behind = {
      proxyUrl: `https://localhost:${port}`,
      httpListen: { host: "127.0.0.1", port: await freePort() },
      mqttListen: { host: "127.0.0.2", port: 0 },
    };
    const server = await localServer({ ...behind, caFile });
    const temps = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${dir};`);
    writeFileSync(
      join(dir, "nginx.conf"),
      `daemon off; master_process off; pid ${dir}/pid; events {}
      http { access_log off; ${temps.join(" ")} server {
        listen 127.0.0.1:${port} ssl; ssl_certificate ${certFile}; ssl_certificate_key ${keyFile};
        location / {
          proxy_pass ${server.httpUrl};
          proxy_http_version 1.1;
          proxy_set_header Upgrade $http_upgrade;
          proxy_set_header Connection $http_connection;
          proxy_set_header X-Forwarded-For $remote_addr;
        } } }`,
    );
    const nginx = Bun.spawn(["nginx", "-e", "stderr", "-c", join(dir, "nginx.conf")], { stderr: "ignore" });
    atEnd(() => nginx.kill());
    await until("nginx", async () => (await fetch(`${behind.proxyUrl}/healthz`, { tls: { ca: Bun.file(caFile) } })).ok);

    const device = await robot(server, "proxied");
    await using link = linkOf(device);
    await until("the WebSocket", () => link.state().transport === "websocket");
    const { id } = await deploy(server, device.deviceId, "speed: 1.0\n");
    await until("a wake", () => link.seen.wakes > 1);
    expect((await link.sync(IDLE)).target_id).toBe(id);

    await server.stop();
    await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "network", status: 502 });
    const untrusted = await localServer(behind);
    await expect(robot(untrusted, "wary")).rejects.toThrow("does not show the certificate");
    await untrusted.stop();
  });
});
