import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { describeWhereWorks } from "../agent/wrapped.ts";
import { startAgent } from "../support/agent.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { MIRU, miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { freePort } from "../support/server.ts";
import { until } from "../support/until.ts";

const DRIVE = "/srv/miru/configs/drive.yaml";
const MOUNT = ["unshare", "-rm", "mount", "-t", "tmpfs", "disk", tempDir()];

/** A small disk in a mount namespace. `inside` is its path there, and `outside` here. */
async function smallDisk() {
  const inside = tempDir();
  const script = 'mount -t tmpfs -o size=16m disk "$0" && echo mounted && exec sleep 600';
  const holder = Bun.spawn(["unshare", "-rm", "sh", "-c", script, inside]);
  atEnd(() => holder.kill());
  await holder.stdout.getReader().read();
  const outside = `/proc/${holder.pid}/root${inside}`;
  const enter = ["nsenter", `--target=${holder.pid}`, "--user", "--mount", "--preserve-credentials"];
  return {
    inside,
    outside,
    start(args: string[]) {
      const child = Bun.spawn([...enter, ...MIRU, ...args], {
        stdout: "ignore",
        stderr: Bun.file(join(tempDir(), "log")),
      });
      atEnd(() => child.kill("SIGKILL"));
      return child;
    },
    run: (args: string[]) => Bun.$`${[...enter, ...MIRU, ...args]}`.nothrow().quiet(),
    fill: () => expect(() => writeFileSync(join(outside, "filler"), Buffer.alloc(17 << 20))).toThrow("ENOSPC"),
    free: () => rmSync(join(outside, "filler")),
  };
}

describeWhereWorks("mount namespaces", MOUNT)("a server whose disk fills up", () => {
  test("refuses changes, goes on answering, and carries on whole once there is room", async () => {
    const disk = await smallDisk();
    const [port, mqttPort] = [await freePort(), await freePort()];
    const dataDir = ["--data-dir", disk.inside];
    const args = ["server", ...dataDir, "--listen", `127.0.0.1:${port}`, "--mqtt-listen", `127.0.0.1:${mqttPort}`];
    const child = disk.start(args);
    const admin = await until("the server", () => parseEnv(readFileSync(join(disk.outside, "admin.env"), "utf8")));
    const ca = readFileSync(join(disk.outside, "ca.pem"), "utf8");
    const env = { ...admin, MIRU_CA_CERT: join(tempDir({ ca }), "ca") };
    const cli = (...words) => miru(words, { env });
    const api = async (method, path, body?) => {
      const headers = { "X-API-Key": admin.MIRU_API_KEY, "Content-Type": "application/json" };
      const url = `${admin.MIRU_SERVER}/api/v1${path}`;
      const response = await fetch(url, { method, headers, body: body && JSON.stringify(body), tls: { ca } });
      return { status: response.status, body: await response.json() };
    };
    const fleet = tempDir();
    cpSync(join(ROOT, "examples/orchard"), fleet, { recursive: true });
    expect((await cli("apply", fleet, "--yes")).code).toBe(0);
    const robot = await startAgent({ api }, "carrier-01");
    const before = await until("the first file", () => robot.file(DRIVE));
    const backup = ["server", "backup", join(disk.inside, "miru.backup"), ...dataDir];
    expect((await disk.run(backup)).exitCode).toBe(0);
    const [good, files] = [readFileSync(join(disk.outside, "miru.backup")), readdirSync(disk.outside)];

    disk.fill();
    const base = join(fleet, "bases/drive.yaml");
    writeFileSync(base, `# Changed\n${readFileSync(base, "utf8")}`);
    const full = { code: 1, stderr: expect.stringContaining("the server's disk is full") };
    expect(await cli("apply", fleet, "--yes")).toMatchObject(full);
    expect(await cli("device", "set", robot.name, "drive", "limits.max_speed", "0.7", "-m", "Test")).toMatchObject(
      full,
    );
    expect((await disk.run(backup)).stderr.toString()).toContain("the disk is full");
    expect(readFileSync(join(disk.outside, "miru.backup"))).toEqual(good);
    // Its going and its coming are things that the server cannot write down now.
    await robot.restart();
    expect((await api("GET", "/revisions")).body.data).toHaveLength(1);
    expect(robot.file(DRIVE)).toBe(before);

    disk.free();
    expect(readdirSync(disk.outside)).toEqual(files);
    expect((await cli("apply", fleet, "--yes")).code).toBe(0);
    await until("the change", () => robot.file(DRIVE) === `# Changed\n${before}`);

    disk.fill();
    child.kill();
    expect(await child.exited).toBe(0);
    const again = await disk.run(["server", "restore", join(disk.inside, "miru.backup"), "--force", ...dataDir]);
    expect(again.stderr.toString()).toContain("the disk is full");
    const copy = tempDir();
    await Bun.$`sh -c 'cp "$0"/miru.db* "$1"' ${disk.outside} ${copy}`;
    using db = new Database(join(copy, "miru.db"));
    expect(db.query("PRAGMA integrity_check").values()).toEqual([["ok"]]);
    expect(db.query("SELECT count(*) FROM revisions").values()).toEqual([[2]]);
  });
});
