import { applyDelta } from "../../src/document/delta.ts";
import type { LocalEdit, Report, TargetDeployment } from "../../src/protocol/agent.ts";
import { DeviceChange } from "../../src/protocol/device-change.ts";
import { Rollout } from "../../src/protocol/rollout.ts";
import { answerSync } from "../../src/server/agent-api/answer-sync.ts";
import { hasNews, recordSync } from "../../src/server/agent-api/record-sync.ts";
import type { Context } from "../../src/server/context.ts";
import { findDeployment } from "../../src/server/deployments/row.ts";
import { getDevice } from "../../src/server/devices/row.ts";
import { sendSalvage } from "../../src/server/lifecycle/salvage.ts";
import { advanceRollouts } from "../../src/server/rollouts/run.ts";
import { getContent, hashOf } from "../../src/server/store/contents.ts";
import { transaction } from "../../src/server/store/transaction.ts";
import { openApi } from "../platform/in-process.ts";
import { carts, DRIVE, HARMFUL, type Shape, valueIn } from "./carts.ts";

type Held = Omit<TargetDeployment, "files"> & { files: (TargetDeployment["files"][number] & { text: string })[] };

/** An agent's side of the protocol, one step at a time, against the server's own sync code. */
export class Robot {
  online = false;
  hold = false;
  current: Held | undefined;
  /** Fetched, and not on disk yet. */
  waiting: Held | undefined;
  /** On disk, and in its health check. */
  trial: Held | undefined;
  edits: LocalEdit[] = [];
  /** Every deployment that the server has handed it. */
  readonly handed: Held[] = [];
  onHanded: ((deploymentId: string) => void) | undefined;
  readonly failed = new Set<string>();
  private hadEdits = false;
  private reports: Report[] = [];
  private adopted = new Set<string | null>();

  constructor(
    private readonly ctx: Context,
    readonly name: string,
  ) {}

  file(filepath = DRIVE) {
    const edit = this.edits.find((edit) => edit.filepath === filepath);
    return edit
      ? (edit.text ?? undefined)
      : (this.trial ?? this.current)?.files.find((file) => file.filepath === filepath)?.text;
  }

  value(key: string) {
    return valueIn(this.file(), key);
  }

  /** The speeds of all that it was handed, in order. */
  get speeds() {
    return this.handed.map(({ files }) => valueIn(files.find((file) => file.filepath === DRIVE)?.text, "max_speed"));
  }

  setOnline(online: boolean) {
    this.online = online;
    this.ctx.db.query("UPDATE devices SET online = ?, activated_at = created_at WHERE name = ?").run(online, this.name);
  }

  /** Changes a file by hand; `null` deletes it. */
  async edit(text: string | null, filepath = DRIVE) {
    const source = (this.current ?? this.waiting)?.files.find((file) => file.filepath === filepath);
    if (!source) throw new Error(`${this.name} has no ${filepath}`);
    const { config_type, slot, instance_id } = source;
    const kind = text === null ? "deleted" : this.current ? "changed" : "preexisting";
    const edit = {
      filepath,
      config_type,
      slot,
      instance_id,
      kind,
      text,
      hash: text === null ? null : hashOf(text),
    } as const;
    this.edits = [...this.edits.filter((other) => other.filepath !== filepath), edit];
    await this.sync();
  }

  /** With `loseAnswer`, the server takes the request in and the robot never learns that. */
  async sync({ loseAnswer = false } = {}) {
    if (!this.online) return;
    const { ctx, current } = this;
    const device = getDevice(ctx, this.name);
    const known = this.waiting ?? this.trial;
    const request = {
      agent_version: "test",
      current: current ? { id: current.id, sequence: current.sequence } : null,
      known_id: known?.id,
      have: [],
      reports: [...this.reports],
      ...((this.edits.length > 0 || this.hadEdits) && { local_edits: this.edits }),
    };
    const salvage = hasNews(ctx, device, request) && transaction(ctx, () => recordSync(ctx, device.id, request));
    if (salvage) await sendSalvage(ctx, salvage);
    if (loseAnswer) return;
    this.hadEdits = this.edits.length > 0;
    this.reports = [];
    const { target_id, target, resolutions = [] } = await answerSync(ctx, device.id, request);
    if (target_id !== this.waiting?.id) this.waiting = undefined;
    if (target && target.id !== this.trial?.id && !this.failed.has(target.id)) {
      const files = target.files.map((file) => {
        const { content = { text: "" } } = file;
        return {
          ...file,
          text: "text" in content ? content.text : applyDelta(getContent(ctx, content.base), content.delta),
        };
      });
      this.waiting = { ...target, files };
      this.handed.push(this.waiting);
      this.onHanded?.(target.id);
    }
    const decided = (action: string) =>
      new Set(resolutions.filter((each) => each.action === action).map(({ hash }) => hash));
    this.adopted = decided("adopt");
    this.edits = this.edits.filter(({ hash }) => !decided("revert").has(hash));
  }

  install() {
    const { waiting } = this;
    if (!waiting || this.trial) return;
    const edits = waiting.overwrite_local_edits ? [] : this.edits.filter(({ hash }) => !this.adopted.has(hash));
    const waiting_for = [
      ...(this.hold ? [{ kind: "hold", name: "moving" } as const] : []),
      ...edits.map(({ filepath }) => ({ kind: "local_edit", name: filepath }) as const),
    ];
    if (waiting_for.length > 0)
      return void this.reports.push({ deployment_id: waiting.id, state: "waiting", waiting_for });
    [this.trial, this.waiting, this.edits] = [waiting, undefined, []];
    this.reports.push({ deployment_id: waiting.id, state: "checking" });
  }

  judge(healthy = this.value("max_speed") !== HARMFUL) {
    const { trial } = this;
    if (!trial) return;
    this.trial = undefined;
    if (healthy) this.current = trial;
    else this.failed.add(trial.id);
    this.reports.push({
      deployment_id: trial.id,
      state: healthy ? "deployed" : "failed",
      ...(!healthy && { message: "too fast" }),
    });
  }

  /** Takes whatever is offered, up to its verdict. */
  async run() {
    await this.sync();
    this.install();
    this.judge();
    await this.sync();
  }
}

/** The real API, plans and rollouts on a database of their own. Time passes, and robots act, only when a test says so. */
export function simulate(first: Shape, file?: string) {
  const api = openApi(file);
  const { ctx } = api;
  const robots = new Map(first.devices.map((name) => [name, new Robot(ctx, name)]));
  const robot = (name: string) => robots.get(name) ?? (robots.set(name, new Robot(ctx, name)).get(name) as Robot);
  const advance = () => advanceRollouts(ctx);
  const device = (name: string) => getDevice(ctx, name);
  const rollout = async (key: string | number = "latest") => Rollout.parse(await api.get(`/rollouts/${key}`));
  const change = async (name: string, route: string, body: object = {}) =>
    DeviceChange.parse(await api.post(`/devices/${name}/${route}`, body));

  async function plan(shape: Partial<Shape>, request: object = {}) {
    const files = Object.entries(carts({ ...first, ...shape })).map(([name, data]) => ({ name, data }));
    return api.post("/plans", { files, ...request });
  }

  return {
    ...api,
    robots,
    robot,
    advance,
    device,
    rollout,
    change,
    plan,
    target: (name: string) => findDeployment(ctx, device(name).target_deployment_id),
    deployment: (id: string | null) => api.get(`/deployments/${id}`),
    async apply(shape: Partial<Shape>, { to, ...options }: Record<string, unknown> = {}) {
      api.pass(1);
      const applied = await api.post(`/plans/${(await plan(shape, { to })).id}/apply`, options);
      await advance();
      return applied;
    },
    async act(action: string, body: object = {}, key: string | number = "latest") {
      await api.post(`/rollouts/${key}/${action}`, body);
      await advance();
    },
    set: (name: string, path: string, text: string, options: object = {}) =>
      change(name, "patch", { edits: [{ action: "set_text", config_type: "drive", path, text }], ...options }),
    /** Each of these robots takes one deployment, and the rollouts react to each. */
    async run(...some: string[]) {
      for (const name of some) {
        await robot(name).run();
        await advance();
      }
    },
    /** Lets robots and rollouts act until nothing more happens. */
    async settle() {
      const written = () => ctx.db.query("SELECT max(id) FROM audit").values()[0]?.[0];
      for (let before: unknown; before !== written(); ) {
        before = written();
        await advance();
        for (const each of robots.values()) await each.run();
        await advance();
      }
    },
    /** Each device's state in a rollout. */
    async states(key: string | number = "latest") {
      const { data } = await api.get(`/rollouts/${key}/devices?limit=100`);
      return Object.fromEntries(data.map((each) => [each.device_name, each.state]));
    },
    /** The devices whose target has not passed yet. */
    sent: () =>
      ctx.db
        .query("SELECT name FROM devices WHERE target_deployment_id IS NOT current_deployment_id ORDER BY name")
        .values()
        .flat(),
    values: (key: string) => Object.fromEntries([...robots].map(([name, each]) => [name, each.value(key)])),
    defaultRevision: async () => (await api.call("GET", "/revisions/default")).body.number,
    /** The message of the refusal. */
    async refused(status: number, path: string, body: object = {}) {
      const answer = await api.call("POST", path, body);
      if (answer.status !== status) throw new Error(`expected ${status}, found ${answer.status}: ${answer.text}`);
      return answer.body.error.message as string;
    },
    async deployByHand(name: string, data: string, target_status = "deployed") {
      const [{ config_schema_id }] = (await api.get(`/devices/${name}/files`)).data;
      const instance = await api.post("/config_instances", { config_schema_id, content: { format: "yaml", data } });
      const { id, target_deployment_id } = device(name);
      const { release_id } = findDeployment(ctx, target_deployment_id) ?? {};
      api.pass(1);
      const request = { description: "bench test", release_id, device_id: id, config_instance_ids: [instance.id] };
      return api.post("/deployments", { ...request, target_status });
    },
  };
}

export type Simulation = ReturnType<typeof simulate>;

/** A fleet whose robots are online and run revision 1. */
export async function running(devices: string[], shape: Partial<Shape> = {}, file?: string) {
  const fleet = simulate({ devices, ...shape }, file);
  await fleet.apply({});
  for (const robot of fleet.robots.values()) robot.setOnline(true);
  await fleet.settle();
  return fleet;
}
