import type { Asset } from "./assets.ts";

/** Its links are relative, so that it also works below a reverse proxy's prefix. */
export function pageAt(path: string, assets: readonly Pick<Asset, "name">[]): string {
  const root = "../".repeat(path.split("/").length - 2) || "./";
  const main = (ending: string): string =>
    `${root}assets/${assets.find(({ name }) => name.startsWith("main-") && name.endsWith(ending))?.name}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>miru</title>
<link rel="icon" href="${main(".svg")}">
<link rel="stylesheet" href="${main(".css")}">
<script type="module" src="${main(".js")}"></script>
</head>
<body><noscript>The miru dashboard needs JavaScript.</noscript></body>
</html>
`;
}
