// Boots systemd in a throw-away root, and checks what the units' hardening lets through and what it stops.
// It needs root, a writable cgroup2 tree, systemd, dbus and polkitd, so it is run by hand:
//   bun test ./test/ship/under-systemd.ts
import { afterAll, beforeAll, expect, test } from "bun:test";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/needs.ts";
import { until } from "../support/until.ts";
import { AS_ADMIN, type Machine, makeStick, startMachine } from "./machine.ts";

const tree = /^\S+ (\S+) cgroup2/m.exec(readFileSync("/proc/mounts", "utf8"))[1];
const own = /^0::(.*)/m.exec(readFileSync("/proc/self/cgroup", "utf8"))[1];
const cgroup = join(tree, own, `miru-test-${process.pid}`);

/** With none of the distribution's boot jobs, and no right to touch the kernel or the clock. */
const BOOT = `exec >/dev/null 2>&1
mount -t devpts -o newinstance,ptmxmode=666 devpts /dev/pts; ln -s pts/ptmx /dev/ptmx
mount -t tmpfs sys /sys; mkdir -p /sys/fs/cgroup; mount -t cgroup2 cgroup /sys/fs/cgroup; mount -o remount,ro /sys
rm -rf /usr/lib/systemd/system/*.target.wants /usr/lib/systemd/system-generators
printf '[Unit]\\nDescription=Basic\\n' | tee /etc/systemd/system/sysinit.target >/etc/systemd/system/basic.target
printf '[Unit]\\nWants=systemd-journald.service dbus.socket\\n' >/etc/systemd/system/multi-user.target
ln -s /dev/null /etc/systemd/system/systemd-journald-audit.socket
useradd --system -U messagebus; useradd --system -U polkitd; systemd-machine-id-setup
exec setpriv --bounding-set -sys_module,-sys_time,-sys_boot,-sys_rawio,-syslog,-audit_control env container=test \\
  /usr/lib/systemd/systemd --unit=multi-user.target`;

const DRIVE = "/opt/robot/config/drive.yaml";
let machine: Machine;

beforeAll(async () => {
  mkdirSync(cgroup);
  const wrapper = ["sh", "-c", 'echo $$ >"$0/cgroup.procs" && exec unshare --cgroup "$@"', cgroup];
  machine = await startMachine(await makeStick(), { wrapper, init: BOOT });
  await machine.until("systemctl is-active multi-user.target");
});

afterAll(async () => {
  await machine?.stop();
  await until("the cgroup to empty", () => Bun.spawnSync(["find", cgroup, "-depth", "-type", "d", "-delete"]).success);
});

const setSpeed = (speed: string) =>
  machine.sh(`${AS_ADMIN} miru device set carrier-01 drive limits.max_speed ${speed} -m Test`);
const startedAt = () => machine.sh("systemctl show -p InvocationID --value navigation");

test("the server starts, prints its first link, runs CUE and KCL, and takes a reload", async () => {
  const { stdout, stderr } = await machine.run(
    "sh /media/install.sh server --from /media/miru --public-host localhost",
  );
  expect(stdout + stderr).toContain("https://localhost:8443/welcome#");
  await machine.sh(
    `${AS_ADMIN} miru plan /media/languages/cue; miru plan /media/languages/kcl; systemctl reload miru-server`,
  );
  expect(await machine.sh("ls /var/cache/miru-server")).toStartWith("engine-");
  expect(await machine.sh("systemctl show -p NRestarts -p ActiveState miru-server")).toBe(
    "NRestarts=0\nActiveState=active",
  );
});

test("the agent starts on its socket unit, with its filters on and its JIT at work", async () => {
  await machine.plantKey();
  await machine.sh(`cp -r /media/orchard /root/fleet; sed -i 's#/srv/miru/configs/drive.yaml#${DRIVE}#' /root/fleet/*/drive.yaml
    grep -q ${DRIVE} /root/fleet/*/drive.yaml || echo 'filepath: ${DRIVE}' >>/root/fleet/policies/drive.yaml
    ${AS_ADMIN} miru apply /root/fleet --yes`);
  const line = await machine.sh(`${AS_ADMIN} miru device token carrier-01 --install`);
  await machine.sh(line.replace("--token -", "--token - --allow-folder /opt/robot/config"));
  await machine.until(`grep max_speed ${DRIVE} && miru agent status`);
  const status = await machine.sh(
    "cd /proc/$(systemctl show -p MainPID --value miru-agent); stat -c %U .; cat status maps",
  );
  for (const fact of [/^miru\n/, /NoNewPrivs:\s1/, /Seccomp:\s2/, /CapBnd:\s0+\n/, / rwxp /])
    expect(status).toMatch(fact);
  expect(await machine.sh("stat -c '%U:%G %a' /run/miru/miru.sock")).toBe("miru:miru 660");
});

test("with the rule in the docs, a reload restarts a unit, and can write to the allowed folders alone", async () => {
  const rule = /```js\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/install.md"), "utf8"))[1];
  await machine.sh(`mkdir -p /etc/polkit-1/rules.d; mkdir -m 777 /opt/open
    cat >/etc/polkit-1/rules.d/50-miru.rules <<'END'\n${rule}END
    printf '[Service]\\nExecStart=/bin/sleep 900\\n' >/etc/systemd/system/navigation.service
    echo 'config_types: { drive: { reload: "touch /opt/open/x /srv/miru/x; systemctl restart navigation" } }' >>/etc/miru/agent.yaml
    systemctl daemon-reload; systemctl start navigation; systemctl restart miru-agent`);
  const before = await startedAt();
  await setSpeed("0.7");
  await until("the restart", async () => (await startedAt()) !== before, 20_000);
  expect(await machine.sh("find /opt/open /srv/miru -name x")).toBe("/srv/miru/x");
  await machine.until(`grep 'max_speed: 0.7' ${DRIVE} && miru agent status`);
});

test("with --allow-sudo, and only with it, a command gains the rights of a setuid program", async () => {
  await machine.sh(`install -m 4755 /usr/bin/id /usr/local/bin/setuid-id
    sed -i 's#reload: .*"#reload: "setuid-id -u >/srv/miru/id"#' /etc/miru/agent.yaml; systemctl restart miru-agent`);
  await setSpeed("0.6");
  await machine.until('test "$(cat /srv/miru/id)" = "$(id -u miru)" && miru agent status');
  await machine.sh("sh /usr/local/share/miru/install.sh agent --allow-sudo");
  await setSpeed("0.5");
  await machine.until('test "$(cat /srv/miru/id)" = 0');
});

test("a killed agent comes back, and a stopped one takes its socket with it", async () => {
  await machine.sh("systemctl kill --signal KILL miru-agent.service");
  await machine.until('test "$(systemctl show -p NRestarts --value miru-agent)" = 1 && miru agent status');
  await machine.sh("systemctl stop miru-agent.service");
  await machine.until("test ! -e /run/miru/miru.sock");
});

test("with the two lines in the docs, the server opens a port below 1024", async () => {
  await machine.sh(`mkdir /etc/systemd/system/miru-server.service.d; echo MIRU_LISTEN=127.0.0.1:443 >>/etc/miru/server.env
    printf '[Service]\\nAmbientCapabilities=CAP_NET_BIND_SERVICE\\nCapabilityBoundingSet=CAP_NET_BIND_SERVICE\\n' \\
      >/etc/systemd/system/miru-server.service.d/override.conf
    sh /usr/local/share/miru/install.sh server`);
  await machine.sh(`curl -fsk https://localhost/downloads/linux-${process.arch} | cmp - /media/miru`);
});

test("the executable stays until both modes are removed", async () => {
  await machine.sh("sh /media/install.sh agent --uninstall; systemctl is-active miru-server; miru --version");
  await machine.sh("sh /media/install.sh server --uninstall");
  expect(await machine.sh("find /usr/local -name '*miru*'; systemctl list-units --no-legend 'miru*'")).toBe("");
});
