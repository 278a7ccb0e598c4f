// What other tools take to make one device's file, in milliseconds. Each runs on a sample, and its start-up is left out.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, parseDocument, stringify } from "yaml";
import { tempDir } from "../../support/cleanup.ts";
import { ROOT } from "../../support/needs.ts";
import { pythonWith, run } from "../../support/python.ts";
import type { workload } from "../workload.ts";

type Workload = ReturnType<typeof workload>;

async function timed(command: string[], options = {}) {
  const started = performance.now();
  const { code, stdout, stderr } = await run(command, options);
  if (code !== 0) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`);
  return { ms: performance.now() - started, stdout };
}

const leaves = (value, path = []) =>
  typeof value === "object"
    ? Object.entries(value).flatMap(([key, item]) => leaves(item, [...path, key]))
    : [[path, value]];

/** The overrides that a device gets, with their references filled in: work that the peers are spared. */
function layersOf({ overrides, tags }: Workload, device) {
  const fill = (value) => {
    if (typeof value === "object")
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fill(item)]));
    const [, source, owner, field] = /^\$\{(\w+)\.(\w+)\.(\w+)\}$/.exec(value) ?? [];
    return source === "tags" ? tags[owner][device.tags[owner]][field] : source ? device.metadata[field] : value;
  };
  return overrides
    .filter(({ when }) => !when || when.site.includes(device.tags.site))
    .map(({ values }) => fill(values));
}

const ownValues = (load: Workload, device) => layersOf(load, device).flatMap((layer) => leaves(layer));

/** The time that each device adds, from a run with two and one with the whole sample. */
async function marginal(sample: number, runWith: (count: number) => Promise<number>) {
  await runWith(2);
  const few = await runWith(2);
  return ((await runWith(sample)) - few) / (sample - 2);
}

async function script(load: Workload) {
  const dir = tempDir({
    "base.yaml": load.base,
    "schema.json": JSON.stringify(load.schema ?? {}),
    "layers.json": JSON.stringify(load.devices.slice(0, 60).map((device) => layersOf(load, device))),
  });
  const python = await pythonWith("pyyaml==6.0.3", "jsonschema==4.26.0");
  return Number((await timed([python, join(import.meta.dir, "render.py"), dir])).stdout);
}

/** It only fills in a template: nothing is validated. */
async function ansible(load: Workload) {
  const python = await pythonWith("ansible-core==2.19.15");
  const template = parseDocument(load.base);
  const nameOf = (path) => path.join("__").replace(/\W/g, "_");
  for (const [path] of ownValues(load, load.devices[0]))
    template.setIn(path, `VALUE_${nameOf(path)}_OR_${template.getIn(path)}_END`);
  const task = { template: { src: "app.yaml.j2", dest: "{{ playbook_dir }}/out/{{ inventory_hostname }}.yaml" } };
  return marginal(20, async (count) => {
    const hosts = load.devices
      .slice(0, count)
      .map((device) => [
        device.name,
        Object.fromEntries(ownValues(load, device).map(([path, value]) => [nameOf(path), value])),
      ]);
    const cwd = tempDir({
      "app.yaml.j2": String(template).replace(/VALUE_(\w+)_OR_(\S+?)_END/g, "{{ $1 | default($2) }}"),
      "hosts.yaml": stringify({
        all: {
          vars: { ansible_connection: "local", ansible_python_interpreter: python },
          hosts: Object.fromEntries(hosts),
        },
      }),
      "play.yaml": stringify([{ hosts: "all", gather_facts: false, tasks: [task] }]),
      "out/.keep": "",
    });
    const env = {
      ANSIBLE_PIPELINING: "true",
      ANSIBLE_HOME: cwd,
      ANSIBLE_REMOTE_TEMP: join(cwd, "tmp"),
      LC_ALL: "C.UTF-8",
    };
    const { ms } = await timed([python, "-m", "ansible", "playbook", "-i", "hosts.yaml", "play.yaml"], { cwd, env });
    if (readdirSync(join(cwd, "out")).length !== count + 1) throw new Error("Ansible wrote too few files");
    return ms;
  });
}

/** One `cue export` for the whole sample: a closed definition with the base as its defaults. */
async function cue(load: Workload) {
  const [, version] = /cuelang.org\/go (v\S+)/.exec(
    readFileSync(join(ROOT, "src/schema/engine/helper/go.mod"), "utf8"),
  );
  const GOBIN = join(ROOT, ".cache", `cue-${version}`);
  if (!existsSync(join(GOBIN, "cue")))
    await timed(["go", "install", `cuelang.org/go/cmd/cue@${version}`], { env: { GOBIN } });
  const definition = (value, schema) => {
    if (value?.constructor === Object) {
      return `{\n${Object.entries(value)
        .map(([key, item]) => `${JSON.stringify(key)}: ${definition(item, schema?.properties?.[key])}\n`)
        .join("")}}`;
    }
    const bounds = schema?.maximum === undefined ? "_" : `>=${schema.minimum} & <=${schema.maximum}`;
    return `*${JSON.stringify(value)} | ${bounds}`;
  };
  return marginal(40, async (count) => {
    const devices = load.devices.slice(0, count).map(
      (device) =>
        `${device.name}: #Config & ${layersOf(load, device)
          .map((layer) => JSON.stringify(layer))
          .join(" & ")}`,
    );
    const cwd = tempDir({
      "fleet.cue": `#Config: ${definition(parse(load.base), load.schema)}\n${devices.join("\n")}\n`,
    });
    return (await timed([join(GOBIN, "cue"), "export", "fleet.cue", "--out", "yaml"], { cwd })).ms;
  });
}

/** `least` is how many times as fast miru means to be. */
export const RENDERERS = [
  { name: "the script (PyYAML with libyaml, jsonschema)", needs: "python3", least: 100, measure: script },
  { name: "Ansible's template", needs: "python3", least: 1, measure: ansible },
  { name: "cue export", needs: "go", least: 1, measure: cue },
];
