// A change to every device of a connected fleet, beside Mosquitto and nginx; then memory, growth, bytes and a restart.
import { startFleet } from "./fleet/scene.ts";
import { missingPeers } from "./peers/notify-and-serve.ts";
import { benchmark } from "./support/benchmark.ts";
import { median, megabytes, quantile, seconds, verdict } from "./support/figures.ts";
import { numberFlag } from "./support/flags.ts";

const DEVICES = numberFlag("devices", 10_000);
const ROUNDS = numberFlag("rounds", 3);
const IDLE_MS = 5000;

type Round = { ms: number; serverCpuMs: number; robotCpuMs: number };

async function repeat<T extends Round>(what: string, round: () => Promise<T>) {
  const rounds: T[] = [];
  while (rounds.length < ROUNDS) {
    rounds.push(await round());
    const { ms, serverCpuMs, robotCpuMs } = rounds.at(-1);
    console.log(`${what}: ${seconds(ms)}; CPU ${seconds(serverCpuMs)} to serve, ${seconds(robotCpuMs)} to simulate`);
  }
  return rounds;
}

const spread = (latencies: number[]) =>
  Object.entries({ median: 0.5, p99: 0.99, longest: 1 })
    .map(([name, share]) => `${name} ${quantile(latencies, share).toFixed(0)} ms`)
    .join(", ");

await benchmark(async () => {
  console.log(`Activating and connecting ${DEVICES} simulated agents, which share one RSA key and write no files`);
  const fleet = await startFleet(DEVICES, process.argv.includes("--nav2") ? "nav2" : "synthetic");
  const idle = await fleet.probeIdle(IDLE_MS);
  const connected = megabytes(fleet.server.pid).now;
  const rounds = await repeat("miru apply until the last report", fleet.rollOut);
  const { peak } = megabytes(fleet.server.pid);
  const of = (name: keyof (typeof rounds)[0]) => rounds.map((round) => round[name] as number);
  console.log(`of which the command itself: ${seconds(median(of("applyMs")))}`);

  const busy = rounds.flatMap(({ latencies }) => latencies);
  verdict(`the API meanwhile: ${spread(busy)}; idle: ${spread(idle)}`, "p99 100 ms", quantile(busy, 0.99) < 100);
  verdict(`server memory: ${connected.toFixed(0)} MB idle, ${peak.toFixed(0)} MB at most`, "600 MB", peak <= 600);
  const size = (bytes: number) =>
    `${bytes.toFixed(0)} bytes a device, 1/${(fleet.fileBytes / bytes).toFixed(0)} of its file`;
  const [stored, sent] = [of("databaseBytes"), of("bodyBytes")].map((all) => all.reduce((a, b) => a + b) / ROUNDS);
  verdict(`database growth: ${size(stored)}`, "2 kB", stored <= 2000);
  verdict(`on the wire: ${size(sent)}, and ${median(of("headerBytes")).toFixed(0)} of headers`, "2 kB", sent <= 2000);

  const restart = await fleet.restartInRollout();
  const back = `a restart in mid-rollout: serving after ${seconds(restart.downMs)}, all back after ${seconds(restart.ms)}`;
  verdict(back, "90 s", restart.ms <= 90_000);
  const { missed, duplicated, offline } = await fleet.audit();
  const failedSyncs = of("failedSyncs").reduce((a, b) => a + b);
  const faults = `${missed} missed, ${duplicated} duplicated, ${offline} offline, ${failedSyncs} syncs failed before the restart`;
  verdict(`robots: ${faults}`, "none", missed + duplicated + offline + failedSyncs === 0);

  const ours = median(of("ms"));
  if (missingPeers.length > 0 || process.argv.includes("--no-peers")) {
    const why = missingPeers.length > 0 ? `${missingPeers.join(" and ")} not installed` : "--no-peers";
    return console.log(`SKIPPED the comparison of ${seconds(ours)} with Mosquitto and nginx: ${why}`);
  }
  const peers = median((await repeat("Mosquitto and nginx", await fleet.moveToPeers())).map(({ ms }) => ms));
  verdict(`the rollout: ${seconds(ours)}, ${(ours / peers).toFixed(2)} times the peers`, "3 times", ours <= 3 * peers);
});
