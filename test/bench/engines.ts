// Checks 1,000 devices of 200 values each in CUE and in KCL: with the engine kept running, and started for each device.
import { readFileSync } from "node:fs";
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

/** From the start of the engine to its last answer, and its peak memory. It compiles the schema in that time. */
async function measure(engine: Engine, schema: Schema, values: Value[]) {
  engine.stop();
  const started = performance.now();
  await checkAll(schema, values);
  const ms = performance.now() - started;
  const peakOf = (pid: number) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  const megabytes = engine.pids().reduce((sum, pid) => sum + peakOf(pid) / 1024, 0);
  return { ms, megabytes };
}

for (const [language, compileIn, name, parts] of [
  ["CUE", compileCue, "robot.cue", cue],
  ["KCL", compileKcl, "robot.k", kcl],
] as const) {
  const engine = createEngine(language, settingsOf(process.env));
  const source = { language: language.toLowerCase(), documents: [{ name, data: parts.join("\n") }] };
  const schema = await compileIn(source, engine);

  const kept = await measure(engine, schema, devices);
  let sampleMs = 0;
  for (const device of devices.slice(0, SAMPLE)) sampleMs += (await measure(engine, schema, [device])).ms;
  const eachMs = (sampleMs / SAMPLE) * DEVICES;
  console.log(
    `${language}: ${DEVICES} devices of ${GROUPS * FIELDS} values in ${kept.ms.toFixed(0)} ms ` +
      `(${kept.megabytes.toFixed(0)} MB); started once per device ${eachMs.toFixed(0)} ms ` +
      `(from ${SAMPLE} devices): ${(eachMs / kept.ms).toFixed(1)} times as fast`,
  );
}
