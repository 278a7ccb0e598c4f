import type { VNode } from "preact";

const PATHS = {
  alert: "M8 2.2 14.3 13.3H1.7ZM8 6.5v3M8 11.4v.1",
  braces: "M5.5 2.5c-3 0 0 5.5-3.5 5.5 3.5 0 .5 5.5 3.5 5.5M10.5 2.5c3 0 0 5.5 3.5 5.5-3.5 0-.5 5.5-3.5 5.5",
  chart: "M2 13.5h12M4 11V8M8 11V2.5M12 11V5.5",
  check: "m3 8.5 3.2 3.2L13 4.5",
  clock: "M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0ZM8 4.8V8l2.2 1.4",
  close: "m4 4 8 8M12 4l-8 8",
  commit: "M10.5 8a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0ZM1.5 8h4M10.5 8h4",
  copy: "M5.5 5.5h8v8h-8ZM10.5 3V2.5h-8v8H3",
  down: "m4 6 4 4 4-4",
  layers: "m8 2 6 3-6 3-6-3ZM2 8l6 3 6-3M2 11l6 3 6-3",
  pencil: "m10.8 2.7 2.5 2.5-7.6 7.6-3.2.7.7-3.2Z",
  plus: "M8 3v10M3 8h10",
  robot: "M2.5 5.5h11v8h-11ZM8 5.5v-3M5.8 9v1M10.2 9v1",
  search: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0ZM10.3 10.3l3.2 3.2",
  sliders: "M2 5h12M2 11h12M10.5 3v4M5.5 9v4",
  tag: "M2.5 2.5h5l6.5 6.5-5 5-6.5-6.5ZM5.5 5.5v.1",
  trash: "M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9",
  undo: "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  up: "m4 10 4-4 4 4",
  user: "M10.7 5.2a2.7 2.7 0 1 1-5.4 0 2.7 2.7 0 0 1 5.4 0ZM2.8 13.8c1-4.4 9.4-4.4 10.4 0",
  waves: "M2 3.5h3M2 8h7M2 12.5h12",
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Logo(): VNode {
  return (
    <div class="logo">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <rect width="24" height="24" rx="6" fill="#4f56d3" />
        <circle cx="12" cy="12" r="6" fill="none" stroke="#fff" stroke-width="2" />
        <circle cx="12" cy="12" r="2" fill="#fff" />
      </svg>
      <span>miru</span>
    </div>
  );
}
