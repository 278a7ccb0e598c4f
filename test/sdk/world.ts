import { afterEach, beforeAll } from "bun:test";
import { chmodSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { publisher } from "../agent/publish.ts";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { freePort, startServer, type TestServer } from "../support/server.ts";
import { type App, startDriver } from "./driver.ts";

export type Sdk = {
  /** The commands that start the driver and the example, once they are built. */
  driver: string[];
  example: string[];
  /** Its integer accessor takes any size, so that none is out of its range. */
  unboundedIntegers?: boolean;
};

export type World = ReturnType<typeof useWorld>;

export const fileOf = (type: string) => `/srv/miru/configs/${type}.yaml`;

/** In one step, so that a stalled test cannot leave the file empty for a watch to see. */
export function replaceFile(path: string, text: string) {
  writeFileSync(`${path}.new`, text);
  renameSync(`${path}.new`, path);
}

/** One server and one robot for a file's tests, and an application for each test that asks. */
export function useWorld(build: () => Promise<Sdk>) {
  const apps: App[] = [];
  const world = {
    sdk: {} as Sdk,
    server: {} as TestServer,
    robot: {} as TestAgent,
    fleet: {} as ReturnType<typeof publisher>,
    env: {} as Record<string, string>,
    app(options: { cwd?: string; env?: Record<string, string> } = {}) {
      apps.push(startDriver(world.sdk.driver, { cwd: options.cwd, env: { ...world.env, ...options.env } }));
      return apps.at(-1) as App;
    },
    /** By config type. */
    offer: (texts: Record<string, string>) =>
      world.fleet.offer(world.robot, Object.fromEntries(Object.entries(texts).map(([k, text]) => [fileOf(k), text]))),
    async deploy(texts: Record<string, string>) {
      const id = await world.offer(texts);
      await world.fleet.reaches(id, "deployed");
      return id;
    },
    /** An application that has read this text from a file, as the type `drive`, under a schema that takes anything. */
    async appWithFile(text: string) {
      const cwd = tempDir({ "drive.schema.yaml": "type: object\n", "drive.yaml": text });
      const app = world.app({ cwd });
      await app.ask("file", "drive.schema.yaml", "drive.yaml");
      return Object.assign(app, { file: join(cwd, "drive.yaml") });
    },
    async appWithDeployed(type: string, text: string) {
      await world.deploy({ [type]: text });
      const app = world.app();
      await app.fromAgent({ type });
      return app;
    },
    async restartWithoutEvents() {
      await world.robot.stop();
      rmSync(join(world.robot.dataDir, "events.jsonl"));
      await world.robot.restart();
    },
  };

  beforeAll(async () => {
    const start = async () => {
      world.server = await startServer();
      const settings = { config_types: { gripper: { confirm: true, timeout_seconds: 600 } } };
      world.robot = await startAgent(world.server, "cart", { settings });
      world.fleet = publisher(world.server);
    };
    [world.sdk] = await Promise.all([build(), start()]);
    const bin = tempDir({ miru: `#!/bin/sh\nexec ${MIRU.map(Bun.$.escape).join(" ")} "$@"\n` });
    chmodSync(join(bin, "miru"), 0o755);
    // A robot's proxy settings must not divert what is meant for the socket.
    const proxy = `http://127.0.0.1:${await freePort()}`;
    world.env = {
      PATH: `${bin}:${process.env.PATH}`,
      MIRU_AGENT_SOCKET: world.robot.socket,
      MIRU_EXECUTABLE: "",
      ...{ http_proxy: proxy, HTTP_PROXY: proxy, no_proxy: "", NO_PROXY: "" },
    };
  }, 540_000);

  afterEach(async () => {
    for (const { child } of apps.splice(0)) child.kill("SIGKILL");
    for (const { name } of (await world.robot.get("/holds")).body.data)
      await world.robot.call("DELETE", `/holds/${encodeURIComponent(name)}`);
  });
  return world;
}
