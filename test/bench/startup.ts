// How long commands take to start, beside an empty compiled Bun program.
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { benchmark, compiled } from "./support/benchmark.ts";
import { median, verdict } from "./support/figures.ts";

const RUNS = 41;
const COMMANDS = ["--version", "--help", "device list", "check examples/orchard", "plan examples/orchard"];

await benchmark(async () => {
  const empty = await compiled(join(tempDir({ "empty.ts": "" }), "empty.ts"));
  const { env } = await startServer();
  function time(command: string[]) {
    const started = performance.now();
    const { success, stderr } = Bun.spawnSync(command, { cwd: ROOT, env: { ...process.env, ...env } });
    if (!success) throw new Error(`${command.join(" ")} failed: ${stderr}`);
    return performance.now() - started;
  }
  const commands = [[empty], ...COMMANDS.map((words) => [...MIRU, ...words.split(" ")])];
  const rounds = Array.from({ length: RUNS }, () => commands.map(time));
  const [floor, ...ours] = commands.map((_, i) => median(rounds.map((round) => round[i])));
  const [version, ...others] = ours.map(
    (ms, i) => `miru ${COMMANDS[i]}: ${ms.toFixed(1)} ms, ${(ms / floor).toFixed(1)} times the empty program`,
  );
  console.log([`an empty program: ${floor.toFixed(1)} ms`, ...others].join("\n"));
  verdict(version, "3 times", ours[0] <= 3 * floor);
});
