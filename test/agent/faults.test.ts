import { beforeAll, describe, expect, test } from "bun:test";
import { once } from "node:events";
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { readIdentity, writeIdentity } from "../../src/agent/link/identity.ts";
import { prepareAgent, startAgent } from "../support/agent.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { filesUnder, historyOf } from "./crash.ts";
import { publisher } from "./publish.ts";
import { describeWhereWorks, startWrapped } from "./wrapped.ts";

const filesOf = (text: string) => ({ "/srv/miru/a/nav.txt": `nav ${text}`, "/srv/miru/b/arm.txt": `arm ${text}` });

let server: TestServer;
let fleet: ReturnType<typeof publisher>;

beforeAll(async () => {
  server = await startServer();
  fleet = publisher(server);
});

const MOUNTS = ["unshare", "-rm", "mount", "-t", "tmpfs", "disk", tempDir()];

describeWhereWorks("mount namespaces", MOUNTS)("a full disk", () => {
  /** The agent has `folders` on one small disk of its own, which the test reaches through /proc. */
  async function robotOnSmallDisk(name: string, folders: ("root" | "dataDir")[], settings = "") {
    const robot = await prepareAgent(server, name, { settings });
    const disk = tempDir();
    mkdirSync(robot.root);
    const script = `mount -t tmpfs -o size=1m disk "$0" || exit
      while [ "$1" != -- ]; do cp -r "$1" "$0/$#" && mount --bind "$0/$#" "$1" && shift || exit; done; shift; exec "$@"`;
    const agent = startWrapped(
      ["unshare", "-rm", "sh", "-c", script, disk, ...folders.map((folder) => robot[folder]), "--"],
      robot,
    );
    await agent.ready();
    const inside = (path: string) => `/proc/${agent.child.pid}/root${path}`;
    const filler = inside(join(disk, "filler"));
    return {
      robot,
      agent,
      inside,
      files: () => filesUnder(inside(robot.root)),
      fill: () => expect(() => writeFileSync(filler, Buffer.alloc(2 ** 21))).toThrow("ENOSPC"),
      free: () => rmSync(filler),
    };
  }

  test.each([
    ["under the configs", ["root"] as const],
    ["under the configs and the data folder", ["root", "dataDir"] as const],
  ])("%s leaves the old files, is reported, and heals by itself", async (_, folders) => {
    const { robot, agent, files, fill, free } = await robotOnSmallDisk(`full-${folders.length}`, [...folders]);
    const first = await fleet.deploy(robot, filesOf("one"));
    await robot.call("POST", "/device/sync");
    fill();
    const big = filesOf("two".repeat(20_000));
    const second = await fleet.offer(robot, big);
    expect((await fleet.reaches(second, "retrying")).error_message).toContain("no space left on the disk");
    expect((await robot.get("/configs/nav")).body.content).toBe("nav one");
    await until("the old files alone", () => Bun.deepEquals(files(), filesOf("one")));

    free();
    await fleet.reaches(second, "deployed");
    expect(files()).toEqual(big);
    expect(await historyOf(robot)).toEqual([`deployed ${first}`, `deployed ${second}`, `archived ${first}`]);
    await agent.stop();
  });

  test("does not keep a harmful deployment from being undone", async () => {
    const settings = "config_types: { nav: { confirm: true, timeout_seconds: 600 } }";
    const { robot, agent, files, fill, free, inside } = await robotOnSmallDisk("full-3", ["root", "dataDir"], settings);
    const report = (deployment_id: string, healthy: boolean) =>
      until(
        "the report to count",
        async () => (await robot.call("POST", "/configs/nav/health", { deployment_id, healthy })).body.accepted,
      );
    const first = await fleet.offer(robot, filesOf("one"));
    await report(first, true);
    const second = await fleet.offer(robot, filesOf("two"));
    await until("the new files", async () => (await robot.get("/configs")).body.deployment_id === second);
    await robot.call("POST", "/device/sync");
    fill();
    await report(second, false);
    expect(files()).toEqual(filesOf("one"));
    await fleet.reaches(second, "failed");
    expect((await historyOf(robot)).slice(2)).toEqual([`deployed ${first}`, `failed ${second}`]);

    free();
    await until(
      "the log",
      () => readFileSync(inside(join(robot.dataDir, "events.jsonl")), "utf8").split("\n").length === 5,
    );
    await agent.stop();
  });
});

// In a user namespace with no mapping, even root has only an owner's rights.
describeWhereWorks("user namespaces", ["unshare", "-U", "true"])("a denied path", () => {
  test("leaves the old files, is reported, and heals by itself", async () => {
    const robot = await prepareAgent(server, "denied");
    const agent = startWrapped(["unshare", "-U"], robot);
    await fleet.deploy(robot, filesOf("one"));
    await robot.call("POST", "/device/sync");
    chmodSync(robot.path("/srv/miru/b"), 0o555);
    const id = await fleet.offer(robot, filesOf("two"));
    expect((await fleet.reaches(id, "retrying")).error_message).toMatch(/\/srv\/miru\/b\/.*permission denied/);
    expect(robot.file("/srv/miru/a/nav.txt")).toBe("nav one");
    expect(await robot.cli(["status"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("permission denied"),
    });

    chmodSync(robot.path("/srv/miru/b"), 0o755);
    await fleet.reaches(id, "deployed");
    expect(filesUnder(robot.root)).toEqual(filesOf("two"));
    await agent.stop();
  });
});

test("a connection that is cut in the middle of a download costs only time", async () => {
  const robot = await prepareAgent(server, "cut");
  await robot.restart();
  await fleet.deploy(robot, filesOf("one"));
  await robot.stop();

  const atCut: object[] = [];
  const proxy = createServer((client) => {
    const upstream = connect(server.port, "127.0.0.1");
    client
      .on("error", () => upstream.destroy())
      .pipe(upstream)
      .on("error", () => client.destroy());
    upstream.on("data", (chunk) => {
      if (atCut.length > 0 || upstream.bytesRead < 100_000) return void client.write(chunk);
      atCut.push(filesUnder(robot.root));
      client.resetAndDestroy();
      upstream.destroy();
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  atEnd(() => proxy.close());
  const identity = readIdentity(robot.dataDir);
  const url = `https://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  writeIdentity(robot.dataDir, {
    ...identity,
    addresses: identity.addresses.slice(0, 1).map((address) => ({ ...address, url })),
  });

  const big = filesOf(Buffer.from(crypto.getRandomValues(new Uint8Array(300_000))).toString("hex"));
  const id = await fleet.offer(robot, big);
  await robot.restart();
  await fleet.reaches(id, "deployed");
  expect(atCut).toEqual([filesOf("one")]);
  expect(filesUnder(robot.root)).toEqual(big);
  await robot.stop();
});

describe("starting", () => {
  test("is refused for a second agent on the folder or the socket, and the first goes on", async () => {
    const robot = await startAgent(server, "twice");
    const sameFolder = await miru(["agent", ...robot.flags, "--socket", join(tempDir(), "other.sock")]);
    expect(sameFolder).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("another miru agent is using this data folder"),
    });

    const copy = tempDir();
    cpSync(join(robot.dataDir, "auth"), join(copy, "auth"), { recursive: true });
    const sameSocket = await miru(["agent", ...robot.flags, "--data-dir", copy]);
    expect(sameSocket).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("another process is listening there"),
    });
    await fleet.deploy(robot, filesOf("one"));
    expect((await robot.get("/health")).status).toBe(200);
    expect(await robot.stop()).toBe(0);
    expect(existsSync(robot.socket)).toBe(false);
  });

  test("before activation says what to do", async () => {
    const home = tempDir({ "agent.yaml": "" });
    const env = { MIRU_DATA_DIR: home, MIRU_SOCKET: join(home, "miru.sock"), MIRU_SETTINGS: join(home, "agent.yaml") };
    expect(await miru(["agent"], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${home}: this computer is not activated`),
    });
  });
});

describeWithTools("python3")("under systemd's protocol", () => {
  const SUPERVISOR = `
import os, socket, sys
path, notify, *command = sys.argv[1:]
listener = socket.socket(socket.AF_UNIX)
listener.bind(path)
listener.listen()
inbox = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
inbox.bind(notify)
if os.fork() == 0:
    inbox.settimeout(100)
    sys.exit("told " + inbox.recv(100).decode())
os.dup2(listener.fileno(), 3)
os.set_inheritable(3, True)
os.execve(command[0], command, {**os.environ, "LISTEN_FDS": "1", "LISTEN_PID": str(os.getpid()), "NOTIFY_SOCKET": notify})
`;

  test("the agent serves the socket that it is given, says when it is ready, and leaves the socket in place", async () => {
    const robot = await prepareAgent(server, "supervised");
    const agent = startWrapped(
      ["python3", "-c", SUPERVISOR, robot.socket, join(dirname(robot.socket), "notify")],
      robot,
    );
    await until("readiness", () => agent.log().includes("told READY=1"));
    expect((await robot.get("/device")).body.name).toBe("supervised");
    expect(await agent.stop()).toBe(0);
    expect(existsSync(robot.socket)).toBe(true);
  });
});

test("an agent that starts with the server down serves what it has, then goes straight to the newest target", async () => {
  const robot = await startAgent(server, "offline");
  const first = await fleet.deploy(robot, filesOf("one"));
  await robot.stop("SIGKILL");
  await fleet.offer(robot, filesOf("two"));
  const third = await fleet.offer(robot, filesOf("three"));
  await server.stop();

  await robot.restart();
  expect((await robot.get("/configs/nav")).body.content).toBe("nav one");
  expect((await robot.call("POST", "/device/sync")).body.code).toBe("network_connection_error");
  expect((await robot.get("/device")).body.status).toBe("offline");
  await server.restart();
  await fleet.reaches(third, "deployed");
  expect(await historyOf(robot)).toEqual([`deployed ${first}`, `deployed ${third}`, `archived ${first}`]);
  await robot.stop();
});
