import { Hono } from "hono";
import { createAgentApi } from "./agent-api/app.ts";
import { gatewayOf } from "./agent-api/gateway.ts";
import type { Sessions } from "./agent-api/sessions.ts";
import { createApi } from "./api/app.ts";
import { authenticate, requireScopes } from "./api/authorize.ts";
import { ApiError, notFound } from "./api/error.ts";
import { errorResponse } from "./api/error-response.ts";
import type { Context } from "./context.ts";
import { createDashboard } from "./dashboard/app.ts";
import { createInstallApp } from "./install/app.ts";
import { allowTime, type Connection } from "./listen.ts";
import { countRequest, METRICS_TYPE, printMetrics } from "./metrics.ts";

export type App = Hono<{ Bindings: Connection }>;

const PEM = { "Content-Type": "application/x-pem-file" };

/** Everything that the server answers over HTTP. */
export function createApp(ctx: Context, sessions: Sessions, downloadsDir?: string): App {
  const app: App = new Hono();
  app.onError((cause) => errorResponse(ctx, cause));
  app.notFound((c) => errorResponse(ctx, notFound("page", c.req.path)));

  const requests = new Map<string, number>();
  app.use(async (c, next) => {
    await next();
    countRequest(requests, c.req.path, c.res.status);
  });
  app.get("/metrics", (c) => {
    requireScopes(authenticate(ctx, c.req.raw), ["devices:read"]);
    return c.body(printMetrics(ctx, requests), 200, { "Content-Type": METRICS_TYPE });
  });
  app.get("/healthz", (c) => {
    gatewayOf(ctx);
    ctx.db.query("SELECT 1 FROM settings LIMIT 1").get();
    return c.json({ status: "ok" });
  });
  app.get("/ca.pem", (c) => c.body(gatewayOf(ctx).authority.cert, 200, PEM));
  app.get("/proxy-ca.pem", (c) => {
    const ca = gatewayOf(ctx).addresses[0].proxy?.ca;
    if (!ca) throw new ApiError(404, "not_found", "this server has no reverse proxy with a CA of its own");
    return c.body(ca, 200, PEM);
  });

  app.route("/", createInstallApp(ctx, downloadsDir));
  app.route("/agent/v1", createAgentApi(ctx, sessions));

  app.use("/api/*", async (c, next) => {
    allowTime(c.req.raw, c.env);
    const started = performance.now();
    await next();
    if (c.req.method === "GET" && c.res.status < 400) return;
    // The route's pattern rather than its path, which may hold an invitation's secret.
    const { method, routePath } = c.req;
    const ms = Math.round(performance.now() - started);
    ctx.log("info", "request", { method, route: routePath, status: c.res.status, ms, address: c.env.address });
  });
  app.route("/api/v1", createApi(ctx));
  app.route("/", createDashboard());
  return app;
}
