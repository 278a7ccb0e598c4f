import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LinkError } from "../../src/agent/link/error.ts";
import { writeIdentity } from "../../src/agent/link/identity.ts";
import { type RunningAgent, startAgent } from "../../src/agent/run.ts";
import { runningStatus } from "../../src/agent/status.ts";
import { hashOf } from "../../src/agent/store/durable.ts";
import type {
  LocalEdit,
  Report,
  Resolution,
  SyncRequest,
  TargetDeployment,
  TargetFile,
} from "../../src/protocol/agent.ts";
import { socketClient } from "../support/agent.ts";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { until } from "../support/until.ts";

const running = new Set<{ stop(): Promise<void> }>();

export async function stopAll() {
  for (const robot of running) await robot.stop();
}

export const digestOf = (name: string) => `sha256:${hashOf(name)}`;

/** Its config type is the file's name up to the first dot. */
export function fileOf(name: string, text: string, more: Partial<TargetFile> = {}): TargetFile {
  const [type = "", ending] = name.replace(/.*\//, "").split(".");
  return {
    instance_id: `cfg_inst_${hashOf(name + text).slice(0, 8)}`,
    config_type: type,
    slot: "default",
    filepath: name.startsWith("/") ? name : `/srv/miru/${name}`,
    format: ending === "yaml" || ending === "json" ? ending : "text",
    schema_digest: digestOf(type),
    hash: hashOf(text),
    content: { text },
    ...more,
  };
}

/**
 * The agent in this process, with a server whose every answer the test writes: for what a real server never sends,
 * and for the many small cases that need no second process.
 */
export async function scriptedRobot(
  settings: string | ((home: string) => string) = "",
  files: Record<string, string> = {},
) {
  const home = tempDir();
  const [dataDir, root, socket] = ["data", "root", "miru.sock"].map((name) => join(home, name)) as [
    string,
    string,
    string,
  ];
  const launch = { root, socket, settings: join(home, "agent.yaml") };
  writeFileSync(launch.settings, typeof settings === "string" ? settings : settings(home));
  writeFiles(home, { "data/auth/.keep": "" });
  writeFiles(join(root, "srv/miru"), files);
  const addresses = [{ url: "https://127.0.0.1:1" }] as never;
  writeIdentity(dataDir, { deviceId: "dvc_1", name: "cart", keyId: "key", ca: "", addresses });

  const server = {
    online: true,
    longestRequest: Number.POSITIVE_INFINITY,
    target: null as TargetDeployment | null,
    resolutions: [] as Resolution[],
    pullable: [] as TargetFile[],
    requests: [] as SyncRequest[],
    reports: [] as Report[],
    edits: [] as readonly LocalEdit[],
  };
  const reach = () => {
    if (!server.online) throw new LinkError("network", "no route to the server");
  };
  const link = {
    async sync(request: SyncRequest) {
      await Bun.sleep(0);
      reach();
      if (JSON.stringify(request).length > server.longestRequest) throw new LinkError("network", "timed out");
      server.requests.push(request);
      server.reports.push(...(request.reports ?? []));
      server.edits = request.local_edits ?? server.edits;
      const { target, resolutions } = server;
      const isKnown = !target || target.id === request.current?.id || target.id === request.known_id;
      return {
        device: { id: "dvc_1", name: "cart" },
        target_id: target?.id ?? null,
        resolutions,
        ...(!isKnown && { target }),
      };
    },
    async pull({ digest }: { digest: string }) {
      reach();
      const file = [...server.pullable, ...(server.target?.files ?? [])].find((each) => each.schema_digest === digest);
      if (!file) throw new LinkError("refused", "push the schema", 404, "schema_not_found");
      return { file } as never;
    },
    state: () => ({ transport: "polling" as const, connected: server.online }),
    close: async () => {},
  };

  let started: RunningAgent | undefined;
  let sequence = 0;
  const logged: string[] = [];
  const log = { info: (line: string) => void logged.push(line), warn: (line: string) => void logged.push(line) };
  const path = (name: string) => join(root, name.startsWith("/") ? "" : "srv/miru", name);
  const client = socketClient(socket);

  const robot = {
    ...client,
    home,
    dataDir,
    root,
    socket,
    server,
    logged,
    path,
    file: (name: string) => (existsSync(path(name)) ? readFileSync(path(name), "utf8") : undefined),
    copies: () => {
      const folder = join(dataDir, "replaced");
      return existsSync(folder)
        ? readdirSync(folder)
            .sort()
            .map((name) => readFileSync(join(folder, name), "utf8"))
        : [];
    },
    sync: () => started?.agent.sync(),
    /** The status, as of a fresh look at the files. */
    async inspect() {
      const { agent } = started as RunningAgent;
      await agent.reconcile();
      await Bun.sleep(0);
      return runningStatus(agent);
    },
    async stop() {
      running.delete(robot);
      await started?.stop();
    },
    async restart() {
      await robot.stop();
      started = await startAgent({ dataDir, launch, log, openLink: () => link });
      running.add(robot);
      await robot.sync();
    },
    /** Makes the next deployment the target, and lets the agent take it. They are named dpl_1, dpl_2 and so on. */
    async offer(contents: Record<string, string> | TargetFile[], more: Partial<TargetDeployment> = {}) {
      const created_at = "2026-01-01T00:00:00.000Z";
      server.target = {
        id: `dpl_${++sequence}`,
        sequence,
        description: "",
        created_at,
        release: { id: "rls_1", version: "1.0.0", git_commit_id: null, created_at },
        files: Array.isArray(contents) ? contents : Object.entries(contents).map(([name, text]) => fileOf(name, text)),
        ...more,
      };
      await robot.sync();
    },
    /** Waits until this is the last word on the target. */
    reported: (state: Report["state"]) =>
      until(`a report of ${state}`, () => {
        const last = server.reports.findLast(({ deployment_id }) => deployment_id === server.target?.id);
        return last?.state === state && last;
      }) as Promise<Report>,
    async deploy(contents: Record<string, string> | TargetFile[], more: Partial<TargetDeployment> = {}) {
      await robot.offer(contents, more);
      await robot.reported("deployed");
    },
    /** Every event so far, as `deployed dpl_1` or `failed dpl_2`. */
    async history() {
      const { event_cursor } = (await client.get("/configs")).body;
      const stream = await client.events("after=0");
      await until("the replay", () => stream.frames.length >= event_cursor);
      stream.close();
      return stream.frames.map(({ data: { data } }) => `${data.status} ${data.deployment_id}`);
    },
  };
  await robot.restart();
  return robot;
}
