import { beforeAll, expect, test } from "bun:test";
import { version } from "../../package.json";
import { describeWithTools } from "../support/needs.ts";
import { AS_ADMIN, describeWithMachines, type Machine, makeStick, releaseName, startMachine } from "./machine.ts";

const OTHER = process.arch === "x64" ? { arch: "arm64", uname: "aarch64" } : { arch: "x64", uname: "x86_64" };
const DRIVE = "/srv/miru/configs/drive.yaml";

/** Runs the line that the script gives a system without systemd. */
function startAsTold(machine: Machine, told: string, log: string) {
  const line = /as root:\n(.*)/.exec(told)[1];
  return machine.sh(`(${line}) >${log} 2>&1 & echo $!`);
}

describeWithMachines("the install script, in throw-away roots", () => {
  let server: Machine;
  let robot: Machine;
  let line: string;
  let agentPid: string;
  beforeAll(async () => {
    const stick = await makeStick();
    server = await startMachine(stick);
    robot = await startMachine(stick, { beside: server });
  });

  test.each([
    ["", 2, "server or agent"],
    ["agent --form x", 2, "unknown flag --form"],
    ["agent --token", 2, "--token needs a value"],
    ["agent --allow-folder '/opt/a b'", 2, "takes a whole path"],
    ["server --public-host 'a;b'", 2, "NAME or NAME:PORT"],
    ["agent", 1, "Give --from FILE or --server URL"],
    ["agent --from /media/key.pem", 1, "is not a miru that runs here"],
  ])("install.sh %s is refused, and leaves nothing", async (words, code, message) => {
    const result = await robot.run(`sh /media/install.sh ${words}`);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
    expect(await robot.sh("find /usr/local /etc/systemd -type f; grep miru /etc/passwd || true")).toBe("");
  });

  test("a server from a file runs as a user of its own, the way that the script says", async () => {
    const { code, stderr } = await server.run("sh /media/install.sh server --from /media/miru --public-host localhost");
    expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.stringContaining("systemd is not running") });
    const pid = await startAsTold(server, stderr, "/tmp/log");
    await server.until("grep 'serving at https://localhost:8443' /tmp/log");
    expect(await server.sh(`stat -c '%U %a' /proc/${pid} /var/lib/miru-server`)).toBe(
      "miru-server 555\nmiru-server 700",
    );
    await server.sh(`${AS_ADMIN} miru apply /media/orchard --yes`);
    line = await server.sh(`${AS_ADMIN} miru device token carrier-01 --install`);
  });

  test("the line runs nothing from a server with another CA", async () => {
    const result = await robot.run(line.replace(/[0-9a-f]{64}/, "0".repeat(64)));
    expect(result).toMatchObject({ code: 1, stdout: "ca.pem: FAILED\n" });
    await robot.sh("openssl req -x509 -key /media/key.pem -subj /CN=other -config /dev/null -out /root/other.pem");
    const download = await robot.run(`sh /media/install.sh agent --server https://localhost:8443 --ca /root/other.pem`);
    expect(download).toMatchObject({ code: 1, stderr: expect.stringMatching(/SSL certificate.*could not download/s) });
    expect(await robot.sh("find /usr/local /tmp -type f")).toBe("");
  });

  test("a robot of the other architecture is told which file the server lacks, and gets it once it is there", async () => {
    await robot.sh(
      `mkdir /opt/other; printf '#!/bin/sh\\necho Linux ${OTHER.uname}' >/opt/other/uname; chmod +x /opt/other/*`,
    );
    const { code, stderr } = await robot.run(`PATH=/opt/other:$PATH; ${line}`);
    expect(code).toBe(1);
    expect(stderr).toContain(`Copy ${releaseName(OTHER.arch)} from the release into /usr/local/lib/miru on the server`);
    await server.sh(`echo other >/usr/local/lib/miru/${releaseName(OTHER.arch)}`);
    expect(await robot.sh(`curl -fsSk https://localhost:8443/downloads/linux-${OTHER.arch}`)).toBe("other");
  });

  test("the line installs and activates a robot, whose agent gets its files as the user miru", async () => {
    await robot.plantKey();
    const { code, stderr } = await robot.run(line);
    expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.stringContaining("Activated.") });
    agentPid = await startAsTold(robot, stderr, "/run/log");
    await robot.until(`grep max_speed ${DRIVE}`);
    const owned = `stat -c '%U:%G %a' /proc/${agentPid} /run/miru/miru.sock /var/lib/miru/auth/private_key.pem ${DRIVE}`;
    expect((await robot.sh(owned)).split("\n")).toEqual(
      ["555", "660", "600", "644"].map((mode) => `miru:miru ${mode}`),
    );
    expect(
      await robot.sh("cmp /usr/local/bin/miru /media/miru; find /tmp /usr/local/bin -name '*miru*' -o -name 'tmp.*'"),
    ).toBe("/usr/local/bin/miru");
  });

  test("the units pass systemd-analyze verify, and are enabled", async () => {
    for (const [machine, mode] of [
      [server, "server"],
      [robot, "agent"],
    ] as const) {
      const verified = await machine.run(`systemd-analyze verify /etc/systemd/system/miru-${mode}.*`);
      expect(verified).toEqual({ code: 0, stdout: "", stderr: "" });
      expect(await machine.sh(`systemctl is-enabled miru-${mode}.service`)).toBe("enabled");
    }
  });

  test("the same line again replaces the executable under a running agent, and keeps identity and settings", async () => {
    const facts = "cat /var/lib/miru/auth/* /etc/miru/agent.yaml";
    await robot.sh("printf 'poll_seconds: 30' >/etc/miru/agent.yaml");
    const [before, inode] = [await robot.sh(facts), await robot.sh("stat -c %i /usr/local/bin/miru")];
    await robot.sh(line);
    expect(await robot.sh(facts)).toBe(before);
    expect(await robot.sh("stat -c %i /usr/local/bin/miru")).not.toBe(inode);
    expect(await robot.sh("miru agent status")).toContain(`running, version ${version}`);
  });

  test("--allow-folder opens a folder in the settings and in the sandbox, once", async () => {
    const allow = "sh /usr/local/share/miru/install.sh agent --allow-folder /opt/robot/config/";
    await robot.sh(`${allow}; ${allow}`);
    expect(
      await robot.sh(
        "cat /etc/miru/agent.yaml /etc/systemd/system/miru-agent.service.d/*; stat -c %U /opt/robot/config",
      ),
    ).toBe(
      "poll_seconds: 30\nallowed_folders: [/srv/miru, /opt/robot/config]\n[Service]\nReadWritePaths=-/opt/robot/config\nmiru",
    );
  });

  describeWithTools("nginx")("behind a reverse proxy with a private CA", () => {
    test("the line verifies the proxy, and a new token activates the robot anew", async () => {
      const temps = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path /tmp;`);
      const nginx = `user root; daemon off; pid /run/nginx.pid; events {} http { access_log off; ${temps.join(" ")}
        server { listen 443 ssl; ssl_certificate /root/proxy.pem; ssl_certificate_key /media/key.pem;
          location / { proxy_pass http://127.0.0.1:8080; proxy_buffering off; } } }`;
      await server.sh(`cd /root; echo '${nginx}' >nginx.conf
        openssl req -x509 -key /media/key.pem -subj /CN=proxy -addext subjectAltName=DNS:localhost -config /dev/null -out proxy.pem
        nginx -e stderr -c /root/nginx.conf >nginx.log 2>&1 &
        miru server --data-dir proxied --listen 127.0.0.1:0 --mqtt-listen 127.0.0.1:0 --http-listen 127.0.0.1:8080 \\
          --proxy-url https://localhost --tls-ca proxy.pem >log 2>&1 &`);
      await server.until("grep 'For the CLI' /root/log && curl -fsk https://localhost/healthz");
      const proxied = await server.sh("set -a; . /root/proxied/admin.env; miru device token proxied --install");
      expect(await robot.run(proxied.replace(/[0-9a-f]{64}/, "0".repeat(64)))).toMatchObject({
        code: 1,
        stdout: "proxy-ca.pem: FAILED\n",
      });
      await robot.plantKey();
      await robot.sh(proxied);
      expect(JSON.parse(await robot.sh("cat /var/lib/miru/auth/identity.json")).name).toBe("proxied");
    });
  });

  test("a restore as root leaves a folder that the server's user owns", async () => {
    await server.sh("miru server backup /root/backup; install -d -o miru-server /opt/data");
    await server.sh("miru server restore /root/backup --data-dir /opt/data");
    expect(await server.sh("find /opt/data /var/lib/miru-server ! -user miru-server")).toBe("");
  });

  test("--uninstall keeps data and configs, and --purge only the configs", async () => {
    const left = "find /usr/local /etc/systemd/system /etc/miru /var/lib/miru/auth /srv ! -type d 2>/dev/null || true";
    await robot.sh(`kill ${agentPid}; sh /usr/local/share/miru/install.sh agent --uninstall`);
    const kept = (await robot.sh(left)).split("\n");
    expect(kept).toEqual(expect.arrayContaining(["/etc/miru/agent.yaml", "/var/lib/miru/auth/private_key.pem", DRIVE]));
    expect(kept.filter((path) => /^\/usr|\.(service|socket)$/.test(path))).toEqual([]);
    await robot.sh("sh /media/install.sh agent --uninstall --purge");
    expect((await robot.sh(left)).split("\n").sort()).toEqual([DRIVE, "/srv/miru/configs/perception.json"]);
  });
});
