import { createStore, type Store } from "./store.ts";

export const THEMES = ["system", "light", "dark"] as const;
export type Theme = (typeof THEMES)[number];

const KEY = "miru.theme";

export const theme: Store<Theme> = createStore(THEMES.find((name) => name === localStorage.getItem(KEY)) ?? "system");

export function followTheme(): void {
  const show = (): void => {
    document.documentElement.dataset.theme = theme.get();
  };
  show();
  theme.subscribe(show);
  theme.subscribe(() => localStorage.setItem(KEY, theme.get()));
}
