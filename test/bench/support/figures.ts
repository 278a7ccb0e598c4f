import { readFileSync } from "node:fs";

export function quantile(values: readonly number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * share), values.length - 1)];
}

export const median = (values: readonly number[]) => quantile(values, 0.5);

export const seconds = (ms: number) => `${(ms / 1000).toFixed(2)} s`;

/** One line of a benchmark's result. */
export function verdict(figure: string, target: string, isMet: boolean) {
  console.log(`${isMet ? "met   " : "MISSED"}  ${figure} (target: ${target})`);
}

/** Of all a process's threads, in user and kernel mode. */
export function cpuMs(pid: number) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * 10;
}

/** Resident now, and the most that it has ever been. */
export function megabytes(pid: number) {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const read = (name: string) => (Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)[1]) * 1024) / 1e6;
  return { now: read("VmRSS"), peak: read("VmHWM") };
}
