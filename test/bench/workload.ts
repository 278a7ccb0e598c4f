// The fleets that the benchmarks run on.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { SHARED } from "../support/needs.ts";

const SECTIONS = 40;
const PER_SECTION = 50;
const PER_FILE = 10_000;
const pad = (n: number) => String(n).padStart(2, "0");
const float = (n: number) => (Number.isInteger(n) ? n.toFixed(1) : String(n));
const range = (length: number) => Array.from({ length }, (_, i) => i);

function parameter(section: number, n: number) {
  const seed = section * PER_SECTION + n;
  if (n % 10 === 7) return { key: `enable_${pad(n)}`, text: String(seed % 3 === 0), schema: { type: "boolean" } };
  if (n % 10 === 8)
    return { key: `frame_${pad(n)}`, text: `link_${seed % 9}`, schema: { type: "string", maxLength: 64 } };
  if (n % 10 === 9)
    return {
      key: `count_${pad(n)}`,
      text: String(seed),
      schema: { type: "integer", minimum: 0, maximum: 5000 + seed },
    };
  return {
    key: `gain_${pad(n)}`,
    text: float((seed % 997) / 100),
    schema: { type: "number", minimum: -100, maximum: 100 + (seed % 50) },
  };
}

const closed = (entries: [string, unknown][]) => ({
  type: "object",
  additionalProperties: false,
  required: entries.map(([key]) => key),
  properties: Object.fromEntries(entries),
});

/** One config of 2,000 values under a closed schema with bounds. */
function synthetic() {
  const sections = range(SECTIONS).map((s) => ({
    name: `node_${pad(s)}`,
    parameters: range(PER_SECTION).map((n) => parameter(s, n)),
  }));
  const lines = sections.flatMap(({ name, parameters }) => [
    `${name}:`,
    ...parameters.map(({ key, text }) => `  ${key}: ${text}`),
  ]);
  const schema = closed(
    sections.map(({ name, parameters }) => [name, closed(parameters.map(({ key, schema }) => [key, schema]))]),
  );
  return {
    base: `${lines.join("\n")}\n`,
    schema,
    floats: range(20).map((i) => [`node_${pad(i * 2)}`, `gain_0${i % 7}`]),
  };
}

/** The stock Nav2 file, which has no schema. */
function nav2() {
  const base = readFileSync(join(SHARED, "reference/nav2/nav2_params.yaml"), "utf8");
  const floatsIn = (value, path = []) =>
    value instanceof Map
      ? [...value].flatMap(([key, item]) => floatsIn(item, [...path, key]))
      : typeof value === "number"
        ? [path]
        : [];
  const all = floatsIn(parse(base, { intAsBigInt: true, mapAsMap: true }));
  return { base, schema: undefined, floats: range(20).map((i) => all[Math.floor((i * all.length) / 20)]) };
}

export const TAG_TYPES = { chassis: 4, site: 10, compute: 3, payload: 5 };
export const UNIQUE = [..."abcdefghij"];

export function nest(pairs: [string[], unknown][]) {
  const root = {};
  for (const [path, value] of pairs) {
    let map = root;
    for (const key of path.slice(0, -1)) map = map[key] ??= {};
    map[path.at(-1)] = value;
  }
  return root;
}

export function workloadDevice(i: number) {
  const tags = Object.fromEntries(
    Object.entries(TAG_TYPES).map(([type, size], k) => [type, `${type[0]}${Math.floor(i / (k + 1)) % size}`]),
  );
  // Five digits that never end in 0, so each is a float as it stands; the first value tells any two devices apart.
  const metadata = Object.fromEntries(
    UNIQUE.map((key, k) => [key, (((i * (k * 7919 + 1)) % 1_000_000) * 10 + 1 + (k % 9)) / 100_000]),
  );
  return { name: `r${String(i).padStart(6, "0")}`, tags, metadata };
}

/** Four tag types, six overrides, and ten values that are each device's own. `bump` changes one value for every device. */
export function workload(
  count: number,
  { kind = "synthetic", bump = 0 }: { kind?: "synthetic" | "nav2"; bump?: number } = {},
) {
  const { base, schema, floats } = kind === "nav2" ? nav2() : synthetic();
  const types = Object.keys(TAG_TYPES);
  const tags = Object.fromEntries(
    Object.entries(TAG_TYPES).map(([type, size]) => [
      type,
      Object.fromEntries(
        range(size).map((n) => [`${type[0]}${n}`, { low: n + 0.25 + (type === "chassis" ? bump : 0), high: n + 10.5 }]),
      ),
    ]),
  );
  const overrides = [
    ...types.map((type, t) => ({
      name: type,
      values: nest(["low", "high"].map((field, f) => [floats[10 + t * 2 + f], `\${tags.${type}.${field}}`])),
    })),
    { name: "indoors", when: { site: ["s0", "s1", "s2"] }, values: nest([18, 19].map((i) => [floats[i], 0.125])) },
    { name: "calibration", values: nest(UNIQUE.map((key, k) => [floats[k], `\${device.metadata.${key}}`])) },
  ];
  const devices = range(count).map(workloadDevice);
  const numbers = (keys: string[]) => closed(keys.map((key) => [key, { type: "number" }]));
  const flow = (map: object) =>
    `{ ${Object.entries(map)
      .map(([key, value]) => `${key}: ${value}`)
      .join(", ")} }`;
  const rows = devices.map(
    ({ name, tags, metadata }) => `  ${name}: { tags: ${flow(tags)}, metadata: ${flow(metadata)} }
`,
  );
  const lists = range(Math.ceil(count / PER_FILE)).map((n) => [
    `devices/${n}.yaml`,
    `devices:
${rows.slice(n * PER_FILE, (n + 1) * PER_FILE).join("")}`,
  ]);
  const files: Record<string, string> = {
    "base.yaml": base,
    ...(schema && { "schemas/app.json": JSON.stringify(schema, null, 1) }),
    "policies/app.yaml": stringify({ base: "../base.yaml", overrides }),
    ...Object.fromEntries(
      types.map((type) => [
        `tags/${type}.yaml`,
        stringify({ metadata_schema: numbers(["low", "high"]), tags: tags[type] }),
      ]),
    ),
    "devices.yaml": stringify({ metadata_schema: numbers(UNIQUE) }),
    ...Object.fromEntries(lists),
  };
  return { files, base, schema, tags, overrides, devices };
}
