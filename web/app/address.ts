import { createStore, useStore } from "./store.ts";

/** The server's own address, with whatever prefix a reverse proxy adds. Scripts lie in assets/ below it. */
export const ROOT: URL = new URL("..", import.meta.url);

export type Query = Readonly<Record<string, string | number | boolean | readonly string[] | null | undefined>>;

/** A path from a template, with what is put into it encoded. */
export function at(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

/** Empty parameters are left out. */
export function withQuery(path: string, query: Query): string {
  const params = new URLSearchParams();
  for (const [name, given] of Object.entries(query)) {
    for (const value of [given ?? ""].flat()) if (value !== "") params.append(name, String(value));
  }
  return params.size > 0 ? `${path}${path.includes("?") ? "&" : "?"}${params}` : path;
}

export function urlOf(path: string): string {
  return new URL(`.${path}`, ROOT).href;
}

export interface Address {
  readonly path: string;
  readonly segments: readonly string[];
  readonly query: URLSearchParams;
  readonly fragment: string;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function readAddress(): Address {
  const path = location.pathname.slice(ROOT.pathname.length - 1);
  return {
    path,
    segments: path.slice(1).split("/").map(decode),
    query: new URLSearchParams(location.search),
    fragment: location.hash.slice(1),
  };
}

const address = createStore(readAddress());
addEventListener("popstate", () => address.set(readAddress()));

export function useAddress(): Address {
  return useStore(address);
}

export function navigate(path: string, how: "pushState" | "replaceState" = "pushState"): void {
  history[how](null, "", urlOf(path));
  address.set(readAddress());
}

/** Changes some parameters of this view, with no new step in the history. A list goes back to its first page. */
export function setQuery(changes: Query): void {
  const { path, query } = address.get();
  const kept = Object.fromEntries([...query.keys()].map((name) => [name, query.getAll(name)]));
  navigate(withQuery(path, { ...kept, offset: null, ...changes }), "replaceState");
}

export function useParameter(name: string): string {
  return useAddress().query.get(name) ?? "";
}
