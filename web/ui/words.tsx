import type { VNode } from "preact";
import { fromPointer } from "../../src/document/pointer.ts";
import { createStore, useStore } from "../app/store.ts";

/** `1 device`, `1,200 devices` */
export function count(number: number, one: string, many = `${one}s`): string {
  return `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
}

/** `taken_back` as `Taken back` */
export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1).replaceAll("_", " ");
}

/** A pointer as a dotted path, unless a key would make that ambiguous. */
export function showPath(pointer: string): string {
  if (!/^(\/([^~/]|~[01])*){1,100}$/.test(pointer)) return pointer;
  const path = fromPointer(pointer);
  return path.some((key) => key === "" || key.includes(".")) ? pointer : path.join(".");
}

const UNITS = [
  ["year", 31_536_000],
  ["month", 2_592_000],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;
const relative = new Intl.RelativeTimeFormat("en");
const ticks = createStore(0);
setInterval(() => ticks.set(ticks.get() + 1), 30_000);

export function Time({ at }: { at: string | null }): VNode {
  useStore(ticks);
  if (at === null) return <span class="muted">Never</span>;
  const seconds = (Date.parse(at) - Date.now()) / 1000;
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  const near = seconds > 5 ? "within a minute" : "just now";
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {unit && size ? relative.format(Math.round(seconds / size), unit) : near}
    </time>
  );
}
