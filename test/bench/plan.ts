// `miru plan` for a change to every device, beside `miru check`. Usage: bun test/bench/plan.ts [DEVICES]
// MIRU_TEST_BINARY names a compiled miru; without it the source runs.
import { readFileSync } from "node:fs";
import { runCleanups, tempDir, writeFiles } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const DEVICES = Number(process.argv[2] ?? 10_000);
const TYPES = ["chassis", "site", "lidar", "battery"];
const range = (n: number) => Array.from({ length: n }, (_, i) => i);
const sections = <T>(each: (section: number) => T) => Object.fromEntries(range(40).map((s) => [`node_${s}`, each(s)]));
const closed = (properties: object) => ({ type: "object", additionalProperties: false, properties });

function workload(gain: string) {
  const number = { type: "number", minimum: 0, maximum: 1e6 };
  const schema = closed(sections(() => closed(Object.fromEntries(range(50).map((k) => [`gain_${k}`, number])))));
  const base = range(40).map(
    (s) =>
      `node_${s}:\n${range(50)
        .map((k) => `  gain_${k}: ${s + k}.125\n`)
        .join("")}`,
  );
  const overrides = [
    ...TYPES.map((type, t) => `{ name: ${type}, values: { node_${20 + t}: { gain_1: "\${tags.${type}.gain}" } } }`),
    `{ name: own, values: { ${range(10)
      .map((k) => `node_${k}: { gain_${k}: "\${device.metadata.k${k}}" }`)
      .join(", ")} } }`,
    `{ name: everyone, values: { node_30: { gain_7: ${gain} } } }`,
  ];
  const devices = range(DEVICES).map((i) => {
    const tags = TYPES.map((type, t) => `${type}: t${Math.floor(i / 5 ** t) % 5}`);
    return `  robot-${i}: { tags: { ${tags.join(", ")} }, metadata: { ${range(10)
      .map((k) => `k${k}: ${i}.${k}1`)
      .join(", ")} } }\n`;
  });
  const tags = `tags:\n${range(5)
    .map((n) => `  t${n}: { gain: ${n}.5 }\n`)
    .join("")}`;
  return {
    "schemas/robot.json": JSON.stringify(schema),
    "base/robot.yaml": base.join(""),
    "policies/robot.yaml": `base: ../base/robot.yaml\noverrides:\n${overrides.map((line) => `  - ${line}\n`).join("")}`,
    "devices.yaml": `devices:\n${devices.join("")}`,
    ...Object.fromEntries(TYPES.map((type) => [`tags/${type}.yaml`, tags])),
  };
}

const server = await startServer();
const cpuMs = () => {
  const [user, system] = readFileSync(`/proc/${server.pid}/stat`, "utf8").split(" ").slice(13, 15);
  return (Number(user) + Number(system)) * 10;
};

/** Runs a command while asking the server a cheap question again and again. */
async function measure(run: () => ReturnType<typeof miru>) {
  const [start, cpu] = [performance.now(), cpuMs()];
  let [longest, done] = [0, false];
  const running = run().finally(() => {
    done = true;
  });
  const timed = running.then(() => performance.now() - start);
  while (!done) {
    const asked = performance.now();
    await server.api("GET", "/principal");
    longest = Math.max(longest, performance.now() - asked);
    await Bun.sleep(20);
  }
  const { code, stderr } = await running;
  if (code !== 0) throw new Error(stderr);
  return { ms: Math.round(await timed), serverCpuMs: cpuMs() - cpu, longestAnswerMs: Math.round(longest) };
}

const best = async (run: () => ReturnType<typeof miru>) =>
  [await measure(run), await measure(run), await measure(run)].reduce((a, b) => (a.ms <= b.ms ? a : b));

try {
  const dir = tempDir(workload("1.0"));
  const firstApply = await measure(() => server.cli(["apply", dir, "--yes"]));
  await until(
    "the rollout",
    async () => (await server.api("GET", "/rollouts/latest")).body.counts.pending === 0,
    600_000,
  );
  writeFiles(dir, workload("1.2"));
  const check = await best(() => miru(["check", dir]));
  const plan = await best(() => server.cli(["plan", dir]));
  const values = await best(() => server.cli(["fleet", "values", "robot", "node_30.gain_7"]));
  const apply = await measure(() => server.cli(["apply", dir, "--yes"]));
  console.table({ check, plan, values, firstApply, apply });
  console.log(`${DEVICES} devices: plan takes ${(plan.ms / check.ms).toFixed(2)} times as long as check`);
} finally {
  await server.stop();
  await runCleanups();
}
