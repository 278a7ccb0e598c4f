// Reading and editing a file, beside the `yaml` library doing the same.
import { parseDocument as parseWithLibrary } from "yaml";
import { parseDocument } from "../../src/document/parse.ts";
import { setAt } from "../../src/document/value.ts";
import { spliceDocument } from "../../src/document/write.ts";

function cpuMilliseconds(rounds: number, work: (round: number) => unknown) {
  for (let round = 0; round < rounds / 4; round++) work(round);
  const before = process.cpuUsage();
  for (let round = 0; round < rounds; round++) work(round);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / rounds;
}

function report(what: string, ours: number, library: number) {
  console.log(
    `${what}: ${ours.toPrecision(2)} ms, library ${library.toFixed(1)} ms (${(library / ours).toFixed(0)} times)`,
  );
}

const lines = (count: number, line: (i: number) => string) => Array.from({ length: count }, (_, i) => line(i)).join("");
const text = lines(50, (node) => `node_${node}:\n${lines(40, (i) => `  param_${i}: ${node * i}.5\n`)}`);
const paths = Array.from({ length: 20 }, (_, i) => [`node_${i * 2}`, `param_${i}`]);

report(
  "read 2,000 values",
  cpuMilliseconds(400, () => parseDocument(text, { file: "a.yaml" })),
  cpuMilliseconds(20, () => parseWithLibrary(text).toJS()),
);

const base = parseDocument(text, { file: "a.yaml" });
const edited = Array.from({ length: 100 }, (_, i) =>
  paths.reduce((value, path) => setAt(value, path, i + 0.25), base.value),
);
const tree = parseWithLibrary(text);
report(
  "change 20 of them",
  cpuMilliseconds(50_000, (round) => spliceDocument(base, edited[round % 100])),
  cpuMilliseconds(20, (round) => {
    for (const path of paths) tree.setIn(path, round + 0.25);
    return tree.toString();
  }),
);

const perDevice = [10_000, 100_000].map((count) => {
  const devices = lines(
    count,
    (i) => `robot-${i}:\n  tags: { hardware: h${i % 3}, site: s }\n  metadata:\n    serial: ${i}\n    offset: ${i}.5\n`,
  );
  const cost = cpuMilliseconds(200_000 / count, () => parseDocument(devices, { file: "devices.yaml" })) / count;
  console.log(`read ${count} devices (${(devices.length / 1e6).toFixed(1)} MB): ${(cost * 1000).toFixed(1)} µs each`);
  return cost;
});
console.log(`cost of a device at 100,000, against 10,000: ${(perDevice[1] / perDevice[0]).toFixed(2)}`);
