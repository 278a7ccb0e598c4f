// Checks 1,000 devices of 200 values each in CUE and in KCL: with the engine kept running, and started for each device.
import { readdirSync, readFileSync } from "node:fs";
import { setAt, type Value } from "../../src/document/value.ts";
import { compileCue } from "../../src/schema/cue/compile.ts";
import { createEngine, type Engine, settingsOf } from "../../src/schema/engine/engine.ts";
import { compileKcl } from "../../src/schema/kcl/compile.ts";
import type { Schema } from "../../src/schema/schema.ts";

const DEVICES = 1000;
const BATCH = 250;
/** Starting the engine costs the same each time, so that way is timed on a sample. */
const SAMPLE = 40;
const GROUPS = 10;
const FIELDS = 20;

const KINDS = [
  { cue: "float & >=0 & <=2000 | *1.0", kcl: "float = 1.0", check: (name) => `0 <= ${name} <= 2000`, value: 0.5 },
  { cue: "int & >=1 | *10", kcl: "int = 10", check: (name) => `${name} >= 1`, value: 20n },
  { cue: "string", kcl: "str", value: "base_link" },
  { cue: "bool | *false", kcl: "bool = False", value: true },
];

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const fields = times(FIELDS, (i) => ({ name: `field_${i}`, ...KINDS[i % KINDS.length] }));

const cue = times(GROUPS, (g) => `group_${g}: {\n${fields.map(({ name, cue }) => `\t${name}: ${cue}\n`).join("")}}\n`);
const kcl = [
  `schema Robot:\n${times(GROUPS, (g) => `    group_${g}: Group${g}\n`).join("")}`,
  ...times(GROUPS, (g) => {
    const attributes = fields.map(({ name, kcl }) => `    ${name}: ${kcl}\n`);
    const checks = fields.map(({ name, check }) => (check ? `        ${check(name)}\n` : ""));
    return `schema Group${g}:\n${attributes.join("")}    check:\n${checks.join("")}`;
  }),
];

const base: Value = new Map(
  times(GROUPS, (g) => [`group_${g}`, new Map(fields.map(({ name, value }) => [name, value]))]),
);
// No two devices are alike, in any group.
const devices = times(DEVICES, (d) =>
  times(GROUPS, (g) => g).reduce((value, g) => setAt(value, [`group_${g}`, "field_0"], d + 0.5), base),
);

async function checkAll(schema: Schema, values: Value[]) {
  for (let start = 0; start < values.length; start += BATCH) {
    const results = await schema.check(values.slice(start, start + BATCH));
    const [violation] = results.flatMap(({ violations }) => violations);
    if (violation) throw new Error(violation.message);
  }
}

const statusOf = (pid: number, file: string) => readFileSync(`/proc/${pid}/${file}`, "utf8");
const peakMegabytes = (pid: number) => Number(/VmHWM:\s*(\d+)/.exec(statusOf(pid, "status"))?.[1]) / 1024;
const processorMs = (pid: number) =>
  sum(
    readdirSync(`/proc/${pid}/task`).map(
      (thread) => Number.parseFloat(statusOf(pid, `task/${thread}/schedstat`)) / 1e6,
    ),
  );

/** From the start of the engine, which then compiles the schema, to its last answer. */
async function measure(engine: Engine, schema: Schema, values: Value[]) {
  engine.stop();
  const [started, used] = [performance.now(), process.cpuUsage()];
  await checkAll(schema, values);
  const [ms, { user, system }] = [performance.now() - started, process.cpuUsage(used)];
  const cpuMs = (user + system) / 1000 + sum(engine.pids().map(processorMs));
  return { ms, cpuMs, megabytes: sum(engine.pids().map(peakMegabytes)) };
}

for (const [language, compileIn, name, parts] of [
  ["CUE", compileCue, "robot.cue", cue],
  ["KCL", compileKcl, "robot.k", kcl],
] as const) {
  const engine = createEngine(language, settingsOf(process.env));
  const source = { language: language.toLowerCase(), documents: [{ name, data: parts.join("\n") }] };
  const schema = await compileIn(source, engine);

  const kept = await measure(engine, schema, devices);
  const samples = [];
  for (const device of devices.slice(0, SAMPLE)) samples.push(await measure(engine, schema, [device]));
  const compare = (key: "ms" | "cpuMs") => {
    const each = (sum(samples.map((sample) => sample[key])) / SAMPLE) * DEVICES;
    return `${kept[key].toFixed(0)} ms against ${each.toFixed(0)} ms, ${(each / kept[key]).toFixed(1)} times as fast`;
  };
  console.log(`${language}, ${DEVICES} devices of ${GROUPS * FIELDS} values, kept running against started for each:`);
  console.log(`  elapsed    ${compare("ms")}`);
  console.log(`  processor  ${compare("cpuMs")}`);
  console.log(`  memory     ${kept.megabytes.toFixed(0)} MB in ${engine.width} helpers`);
}
