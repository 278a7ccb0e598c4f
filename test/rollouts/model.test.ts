import { expect, test } from "bun:test";
import fc from "fast-check";
import { createDiffer } from "../../src/fleet/plan/changes.ts";
import { getDeployment } from "../../src/server/deployments/row.ts";
import { advanceRollout } from "../../src/server/rollouts/advance.ts";
import { getRollout, rolloutsAtWork } from "../../src/server/rollouts/row.ts";
import { HARMFUL, valueIn } from "./carts.ts";
import { type Robot, running, type Simulation } from "./simulation.ts";

const DEVICES = ["a", "b", "c", "h1", "h2"];
const device = fc.constantFrom(...DEVICES);
const speed = fc.constantFrom("0.6", "1.2", "1.4", HARMFUL);
const often = <T>(weight: number, fields: { [K in keyof T]: fc.Arbitrary<T[K]> }) => ({
  weight,
  arbitrary: fc.record(fields),
});
const does = <const T extends string>(...words: T[]) => fc.constantFrom(...words);

const step = fc.oneof(
  often(5, {
    do: does("apply"),
    light: speed,
    heavy: speed,
    retag: fc.option(device),
    options: fc.record(
      {
        waves: fc.constantFrom(["1"], ["1", "50%"]),
        soak_seconds: fc.constant(60),
        failure_threshold: fc.constantFrom("1", "100%"),
        rollback_on_failure: fc.boolean(),
        stage: fc.constantFrom(true, false, false),
        to: fc.option(fc.record({ devices: fc.uniqueArray(device, { minLength: 1 }) }), { nil: undefined, freq: 2 }),
      },
      { requiredKeys: [] },
    ),
  }),
  often(3, { do: does("set"), device, speed: fc.option(speed, { freq: 2 }), gain: fc.integer({ min: 2, max: 99 }) }),
  often(2, { do: does("retag", "rollback", "unpin", "reset", "edit", "adopt", "revert"), device }),
  often(4, { do: does("abort", "abort", "pause", "resume", "promote", "promote") }),
  often(4, { do: does("connect", "connect", "disconnect", "hold"), device }),
  often(14, { do: does("run", "run", "sync", "fetch", "install", "judge", "lose", "break"), device }),
  often(6, { do: does("tick", "advance", "advance", "wait") }),
);
type Step = typeof step extends fc.Arbitrary<infer T> ? T : never;

/** What the test knows without asking the renderer: each revision's speeds, by its id. */
type Speeds = Map<string, { light: string; heavy: string }>;

/** Robots that may be on any revision: an operator rolled them back, or they failed a deployment that took them back. */
const mayStay = new WeakSet<Robot>();

async function tick(fleet: Simulation) {
  for (const rollout of rolloutsAtWork(fleet.ctx))
    await advanceRollout(fleet.ctx, rollout, { startedAt: 0, differ: createDiffer() });
}

/** A request may be refused, as an operator's would be, but never breaks the server. */
async function attempt(fleet: Simulation, path: string, body: object = {}) {
  const answer = await fleet.call("POST", path, body);
  if (![200, 400, 404, 409].includes(answer.status))
    throw new Error(`${path}: ${answer.status} ${fleet.logged.join()}`);
  return answer.status === 200 ? answer.body : undefined;
}

async function apply(
  fleet: Simulation,
  speeds: Speeds,
  { light, heavy, retag, options: { to, ...options } }: Step & { do: "apply" },
) {
  await fleet.advance();
  const plan = await fleet.plan(
    { light, heavy, chassis: retag ? { [retag]: retag.startsWith("h") ? "light" : "heavy" } : {} },
    { to },
  );
  const applied = await attempt(fleet, `/plans/${plan.id}/apply`, { ...options, overwrite_server_changes: true });
  if (applied) speeds.set(applied.revision_id, { light, heavy });
}

function actAsRobot(robot: Robot, action: string) {
  if (action === "connect" || action === "disconnect") return robot.setOnline(action === "connect");
  if (action === "hold") return Object.assign(robot, { hold: !robot.hold });
  if (action === "fetch") return robot.sync().then(() => robot.install());
  if (action === "lose") return robot.sync({ loseAnswer: true });
  if (action === "break" && /^(Takes back|Back to)/.test(robot.trial?.description ?? "")) mayStay.add(robot);
  if (action === "break") return robot.judge(false);
  if (action === "edit")
    return (
      robot.trial || robot.edit((robot.file() as string).replace(/label: .*/, `label: edit${robot.handed.length}`))
    );
  return robot[action as "run" | "sync" | "install" | "judge"]();
}

async function take(fleet: Simulation, speeds: Speeds, step: Step) {
  fleet.pass(step.do === "wait" ? 400 : 1);
  if (step.do === "apply") return apply(fleet, speeds, step);
  if (step.do === "tick") return tick(fleet);
  if (step.do === "advance" || step.do === "wait") return fleet.advance();
  if (!("device" in step)) return attempt(fleet, `/rollouts/latest/${step.do}`);
  const chassis = fleet.device(step.device).tags.includes("light") ? "heavy" : "light";
  const set =
    step.do === "set" &&
    (step.speed ? { path: "max_speed", text: step.speed } : { path: "gain", text: `${step.gain}` });
  const request = {
    set: ["patch", { edits: [{ action: "set_text", config_type: "drive", ...set }] }],
    reset: ["patch", { edits: [{ action: "reset", config_type: "drive" }] }],
    retag: ["tags", { tags: { chassis } }],
    rollback: ["rollback"],
    unpin: ["unpin"],
    adopt: ["local_edits/adopt"],
    revert: ["local_edits/revert"],
  }[step.do as string] as [string, object?] | undefined;
  if (step.do === "rollback") mayStay.add(fleet.robot(step.device));
  // The runner works at the same time, so that each side has to notice the other's writes.
  await Promise.all([
    tick(fleet),
    request ? attempt(fleet, `/devices/${step.device}/${request[0]}`, request[1]) : undefined,
  ]);
  if (!request) await actAsRobot(fleet.robot(step.device), step.do);
}

/** What must hold after every step. */
function check(fleet: Simulation) {
  const rows = (sql: string, ...params: string[]) => fleet.ctx.db.query(sql).values(...params);
  for (const robot of fleet.robots.values()) {
    const { id, target_deployment_id, current_deployment_id } = fleet.device(robot.name);
    const having = (where: string) => rows(`SELECT id FROM deployments WHERE device_id = ? AND ${where}`, id).flat();
    expect(having("target_status = 'deployed'")).toEqual([target_deployment_id]);
    expect(having("activity_status IN ('deployed', 'removing')")).toEqual([current_deployment_id]);
    expect(rows("SELECT rollout FROM rollout_members WHERE device_id = ? AND state = 'sent'", id).length).toBeLessThan(
      2,
    );
    const sequences = [...new Set(robot.handed.map(({ sequence }) => sequence))];
    expect(sequences).toEqual(sequences.toSorted((a, b) => a - b));
  }
  expect(rows("SELECT rollout, wave, state, sum(n) FROM rollout_counts WHERE n > 0 GROUP BY 1, 2, 3")).toEqual(
    rows("SELECT rollout, wave, state, count(*) FROM rollout_members GROUP BY 1, 2, 3"),
  );
}

/** The first revision does not count: robots keep their first files, having no others. */
function isTakenBack(fleet: Simulation, revisionId: string | null) {
  const sql = "SELECT min(undo IS 'all' AND number > 1) FROM rollouts WHERE revision_id = ?";
  return fleet.ctx.db.query(sql).values(revisionId)[0]?.[0] === 1;
}

/** Fails if a robot is ever handed a deployment of a stopped rollout, or a revision that was taken back. */
function watchHandovers(fleet: Simulation) {
  for (const robot of fleet.robots.values()) {
    robot.onHanded = (id) => {
      const { rollout_id, revision_id, latest_revision_id } = getDeployment(fleet.ctx, id);
      // The same files may be those of two revisions: of the one that made them, and of one that changed nothing.
      const revisions = new Set([revision_id, latest_revision_id ?? revision_id]);
      if (rollout_id && revisions.size === 1) expect(getRollout(fleet.ctx, rollout_id).undo).toBeNull();
      if (!mayStay.has(robot)) expect([...revisions].every((each) => isTakenBack(fleet, each))).toBe(false);
    };
  }
}

async function calmDown(fleet: Simulation) {
  for (const robot of fleet.robots.values()) {
    robot.hold = false;
    robot.setOnline(true);
  }
  for (let round = 0; round < 6; round++) {
    await fleet.settle();
    for (const { number } of rolloutsAtWork(fleet.ctx)) await attempt(fleet, `/rollouts/${number}/resume`);
    for (const { name, edits } of fleet.robots.values())
      if (edits.length > 0) await attempt(fleet, `/devices/${name}/local_edits/revert`);
    fleet.pass(100);
  }
  await fleet.settle();
}

test("after any run of applies, patches, aborts and disconnects, every robot runs what its device's inputs say", async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 70, size: "max" }), async (steps) => {
    const fleet = await running(DEVICES);
    const speeds: Speeds = new Map([[fleet.device("a").revision_id as string, { light: "1.0", heavy: "0.5" }]]);
    watchHandovers(fleet);
    for (const each of steps) {
      await take(fleet, speeds, each);
      check(fleet);
    }
    await calmDown(fleet);
    check(fleet);

    expect(rolloutsAtWork(fleet.ctx).filter(({ status }) => status !== "staged")).toEqual([]);
    for (const robot of fleet.robots.values()) {
      const { revision_id, tags, patch, target_deployment_id, current_deployment_id } = fleet.device(robot.name);
      expect([target_deployment_id, current_deployment_id]).toEqual([robot.current?.id, robot.current?.id]);
      const patched = Object.fromEntries(
        JSON.parse(patch).map(({ path, value }) => [path.slice(1), value.replaceAll('"', "")]),
      );
      const max_speed = speeds.get(revision_id as string)?.[JSON.parse(tags).chassis as "light"];
      const expected = { max_speed, gain: "1", label: "plain", ...patched };
      expect(Object.fromEntries(Object.keys(expected).map((key) => [key, valueIn(robot.file(), key)]))).toEqual(
        expected,
      );
      expect(expected.max_speed).not.toBe(HARMFUL);
      if (!mayStay.has(robot)) expect([robot.name, isTakenBack(fleet, revision_id)]).toEqual([robot.name, false]);
    }
    fleet.ctx.db.close();
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 60) });
}, 300_000);
