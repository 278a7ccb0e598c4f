import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { Hono } from "hono";
import script from "../../../deploy/install.sh" with { type: "text" };
import { VERSION } from "../../version.ts";
import { type RateLimit, takeToken } from "../api/rate-limit.ts";
import type { Context } from "../context.ts";
import { allowTime, type Connection } from "../listen.ts";

/** A whole site may come from one address. */
const DOWNLOADS: RateLimit = { name: "downloads", burst: 200, perSecond: 0.2 };

/** `/usr/local/lib/miru` for `/usr/local/bin/miru`. */
const BESIDE_EXECUTABLE = join(dirname(process.execPath), "../lib/miru");

function findExecutable(folder: string, arch: string): { path: string; name: string } | undefined {
  const plain = `miru-${VERSION}-linux-${arch}`;
  const name = [`${plain}.gz`, plain].find((each) => existsSync(join(folder, each)));
  if (name) return { path: join(folder, name), name };
  if (!Bun.isStandaloneExecutable || process.platform !== "linux" || arch !== process.arch) return undefined;
  // This stays the running version once an upgrade has replaced the file.
  return { path: "/proc/self/exe", name: plain };
}

/** The install script and the executables, which are no secret. */
export function createInstallApp(ctx: Context, folder = BESIDE_EXECUTABLE): Hono<{ Bindings: Connection }> {
  const app = new Hono<{ Bindings: Connection }>();
  app.get("/install.sh", (c) => c.text(script));
  app.on("GET", ["/downloads/linux-x64", "/downloads/linux-arm64"], (c) => {
    const arch = c.req.path.slice("/downloads/linux-".length);
    const found = findExecutable(folder, arch);
    // Plain text, since the script shows it to whoever is installing.
    if (!found) {
      const advice = `Copy miru-${VERSION}-linux-${arch}.gz from the release into ${folder} on the server, and try again.`;
      return c.text(`this server has no executable for linux-${arch}. ${advice}\n`, 404);
    }
    takeToken(ctx, DOWNLOADS, c.env.address);
    allowTime(c.req.raw, c.env);
    return new Response(Bun.file(found.path), {
      headers: {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": `attachment; filename="${found.name}"`,
      },
    });
  });
  return app;
}
