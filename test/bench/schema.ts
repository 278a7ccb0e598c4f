// What a device costs in defaults and validation: 2,000 values under a closed schema, 20 of them its own.
import { fromPlain, toPlain } from "../../src/document/plain.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { numberFlag } from "./support/flags.ts";

const [SECTIONS, KEYS, CHANGED, BATCH] = [80, 25, 20, 250];
const DEVICES = numberFlag("devices", 20_000);

const named = (count: number, prefix: string, make: (i: number) => unknown) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`${prefix}${i}`, make(i)]));
const closed = (properties: object) => ({
  type: "object",
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});
const plainSchema = (extra = {}) =>
  closed(
    named(SECTIONS, "node", () =>
      closed(named(KEYS, "gain", (i) => ({ type: "number", minimum: 0, maximum: 1e6 + i, ...extra }))),
    ),
  );
const withChoices = () => ({
  ...plainSchema(),
  additionalProperties: undefined,
  unevaluatedProperties: false,
  if: { properties: { node0: { properties: { gain0: { minimum: 5 } } } } },
  else: { required: ["node1"] },
  oneOf: [{ required: ["node2"] }, { required: ["absent"] }],
  dependentRequired: { node3: ["node4"] },
});

const base = fromPlain(named(SECTIONS, "node", () => named(KEYS, "gain", (i) => i + 0.5)));
const deviceOf = (n: number) => {
  const value = new Map(base);
  for (let i = 0; i < CHANGED; i++)
    value.set(`node${i * 4}`, new Map(base.get(`node${i * 4}`)).set(`gain${i}`, n + 0.25));
  return value;
};

async function cpuMicros(work: () => unknown) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return user + system;
}

for (const [name, written] of [
  ["bounds", plainSchema()],
  ["bounds and a default for each", plainSchema({ default: 1.5 })],
  ["if, oneOf, dependentRequired, unevaluatedProperties", withChoices()],
] as const) {
  const source = {
    language: "jsonschema",
    documents: [{ name: "bench.json", data: JSON.stringify(written) }],
  } as const;
  let schema = undefined as unknown as Awaited<ReturnType<typeof compileSchema>>;
  const compile = await cpuMicros(async () => {
    schema = await compileSchema(source);
  });
  let [fill, shortcut] = [0, 0];
  for (let n = 0; n < DEVICES; n += BATCH) {
    let values = Array.from({ length: BATCH }, (_, i) => deviceOf(n + i));
    fill += await cpuMicros(() => {
      values = values.map((value) => schema.fillDefaults(value));
    });
    shortcut += await cpuMicros(async () => {
      if ((await schema.check(values, base)).some(({ violations }) => violations.length > 0))
        throw new Error("invalid");
    });
  }
  const sample = Array.from({ length: BATCH }, (_, i) => deviceOf(i));
  const whole = (await cpuMicros(() => schema.check(sample))) / BATCH;

  const { default: Ajv } = await import("ajv/dist/2020.js");
  let validate = (_: unknown): unknown => false;
  const ajvCompile = await cpuMicros(() => {
    validate = new Ajv({ strict: false, allErrors: true }).compile(written);
  });
  const plain = sample.map(toPlain);
  const ajv = (await cpuMicros(() => plain.map((value) => validate(value)))) / BATCH;

  const each = shortcut / DEVICES;
  console.log(`${name} (CPU time)
  compile     ${(compile / 1000).toFixed(0)} ms, ${(ajvCompile / compile).toFixed(1)} times as fast as ajv
  defaults    ${(fill / DEVICES).toFixed(1)} µs a device
  check       ${each.toFixed(1)} µs a device: ${(whole / each).toFixed(1)} times as fast as checking it whole, ${(ajv / each).toFixed(0)} times as fast as ajv`);
}
