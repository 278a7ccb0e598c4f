import { Hono } from "hono";
import { VIEWS } from "../../protocol/views.ts";
import type { Asset } from "./assets.ts";
import { pageAt } from "./page.ts";

const HEADERS = {
  "Content-Security-Policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
};

interface Served extends Asset {
  readonly gzipped: Uint8Array<ArrayBuffer>;
}

async function prepare(): Promise<Served[]> {
  const { loadAssets } = await import("./assets.ts");
  return (await loadAssets()).map((asset) => ({ ...asset, gzipped: Bun.gzipSync(asset.text) }));
}

/** The page at every view's address, and its files. None is loaded until a browser asks. */
export function createDashboard(): Hono {
  const app = new Hono();
  let prepared: Promise<Served[]> | undefined;
  const assets = (): Promise<Served[]> => {
    prepared ??= prepare();
    return prepared;
  };

  app.get("/assets/:name", async (c, next) => {
    const asset = (await assets()).find(({ name }) => name === c.req.param("name"));
    if (!asset) return next();
    const gzip = /\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(c.req.header("Accept-Encoding") ?? "");
    return new Response(gzip ? asset.gzipped : asset.text, {
      headers: {
        ...HEADERS,
        "Content-Type": asset.type,
        "Cache-Control": "public, max-age=31536000, immutable",
        Vary: "Accept-Encoding",
        ...(gzip && { "Content-Encoding": "gzip" }),
      },
    });
  });

  app.get("*", async (c, next) => {
    const { pathname } = new URL(c.req.url);
    const known = VIEWS.some((view) => view === pathname.split("/")[1]);
    if (!known && !c.req.header("Accept")?.includes("text/html")) return next();
    return c.html(pageAt(pathname, await assets()), known ? 200 : 404, { ...HEADERS, "Cache-Control": "no-cache" });
  });
  return app;
}
