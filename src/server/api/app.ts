import { Hono } from "hono";
import { message as messageDefinition } from "../../protocol/envelope.ts";
import type { Context } from "../context.ts";
import { ROUTES } from "../routes.ts";
import { authenticate, NOBODY, requireScopes } from "./authorize.ts";
import { checkDeclaredLength, DEFAULT_BODY_BYTES, readJson } from "./body.ts";
import { checkPart, invalidRequest } from "./check.ts";
import { ApiError } from "./error.ts";
import { errorResponse } from "./error-response.ts";
import { withOpenApi } from "./openapi.ts";
import { queryReader } from "./query.ts";
import type { Route } from "./route.ts";
import { API_VERSION, checkVersion } from "./version.ts";

export { errorResponse };

/** A download may hold users' markup, so nothing that the API answers may run or be guessed at. */
const HEADERS = {
  "Miru-Version": API_VERSION,
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
  "Content-Security-Policy": "default-src 'none'; sandbox",
};

function messageOf(request: Request, body: unknown): string {
  const { message } = (body ?? {}) as { message?: unknown };
  if (typeof message === "string") return message;
  const header = request.headers.get("Miru-Message") ?? "";
  if (!messageDefinition.safeParse(header).success) throw invalidRequest("the Miru-Message header is too long");
  const bytes = header.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1").toString("utf8");
}

/** No form on another site can send JSON, so this keeps sign-ins from being forged. */
function requireJsonType(request: Request): void {
  if (/^application\/json\s*(;|$)/i.test(request.headers.get("Content-Type") ?? "")) return;
  throw new ApiError(415, "unsupported_media_type", "expected the Content-Type application/json");
}

function operation(
  ctx: Context,
  route: Route,
): (request: Request, params: object, address: string) => Promise<Response> {
  const readQuery = queryReader(route.query);
  const limit = route.maxBodyBytes ?? DEFAULT_BODY_BYTES;
  return async (request, params, address) => {
    const caller = route.access === "public" ? NOBODY : authenticate(ctx, request);
    if (route.access !== "public") requireScopes(caller, route.access);
    else if (route.body) requireJsonType(request);
    checkVersion(request.headers.get("Miru-Version"));
    checkDeclaredLength(request, limit);
    const query = readQuery(new URL(request.url).searchParams);
    const body = route.body && checkPart("body", route.body, await readJson(request, limit));
    const { actor } = caller;
    const result = await route.handle({
      ctx,
      request,
      params,
      query,
      body,
      actor,
      caller,
      address,
      cause: { actor, message: messageOf(request, body) },
      require: (scope) => requireScopes(caller, [scope]),
    });
    return result instanceof Response ? result : Response.json(result);
  };
}

function finish(response: Response): Response {
  for (const [name, value] of Object.entries(HEADERS)) {
    if (!response.headers.has(name)) response.headers.set(name, value);
  }
  return response;
}

type Api = Hono<{ Bindings: { readonly address?: string } }>;

/** Every operation, to mount at /api/v1. */
export function createApi(ctx: Context): Api {
  const api: Api = new Hono();
  const routes = withOpenApi(ROUTES);
  const shapeOf = (route: Route): string => route.path.replace(/\{\w+\}/g, "\uffff");
  // A fixed word goes before a parameter in the same place: /devices/move before /devices/{device_id}.
  const shapes = [...Map.groupBy(routes, shapeOf)].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, same]) => same);
  const patternOf = (route: Route): string => route.path.replace(/\{(\w+)\}/g, ":$1");
  const refuse = (cause: unknown): Response => finish(errorResponse(ctx, cause));

  for (const route of shapes.flat()) {
    const run = operation(ctx, route);
    api.on(route.method, patternOf(route), (c) =>
      run(c.req.raw, c.req.param(), c.env?.address ?? "").then(finish, refuse),
    );
  }
  for (const same of shapes) {
    const allowed = same.map((route) => route.method).join(", ");
    api.all(patternOf(same[0] as Route), (c) => {
      const response = refuse(new ApiError(405, "method_not_allowed", `expected ${allowed}, found ${c.req.method}`));
      response.headers.set("Allow", allowed);
      return response;
    });
  }
  api.all("*", (c) =>
    refuse(new ApiError(404, "not_found", `there is no route ${c.req.path}; /api/v1/openapi.json lists them`)),
  );
  return api;
}
