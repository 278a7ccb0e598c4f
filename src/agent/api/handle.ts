import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { Agent } from "../context.ts";
import { reasonOf } from "../reason.ts";
import { ApiError, invalid } from "./error.ts";
import { createRoutes } from "./routes.ts";

function send(response: ServerResponse, status: number, body: object | string): void {
  const text = `${typeof body === "string" ? body : JSON.stringify(body)}\n`;
  response.writeHead(status, { "Content-Type": "application/json", "Content-Length": Buffer.byteLength(text) });
  response.end(text);
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw invalid(`expected percent-encoded UTF-8 in the path, found "${segment}"`);
  }
}

export function createHandler(agent: Agent): RequestListener {
  const routes = Object.entries(createRoutes(agent)).map(([key, route]) => {
    const [method, path = ""] = key.split(" ");
    return { method, pattern: new RegExp(`^/v0\\.2${path.replace("*", "([^/]+)")}/?$`), route };
  });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, path = "", search] = /^(?:https?:\/\/[^/]*)?([^?]*)\??(.*)$/s.exec(request.url ?? "") ?? [];
    const atPath = routes.filter(({ pattern }) => pattern.test(path));
    const match = atPath.find(({ method }) => method === request.method);
    if (atPath.length === 0) throw new ApiError(404, "not_found", `no route ${path}; routes start with /v0.2/`);
    if (!match) {
      const allowed = atPath.map(({ method }) => method).join(", ");
      response.setHeader("Allow", allowed);
      throw new ApiError(405, "method_not_allowed", `${path} takes ${allowed}, not ${request.method}`);
    }
    const name = decoded(match.pattern.exec(path)?.[1] ?? "");
    const body = await match.route({ request, response, name, query: new URLSearchParams(search) });
    if (body !== undefined) send(response, 200, body);
  }

  return (request, response) => {
    answer(request, response).catch((cause: unknown) => {
      const error = cause instanceof ApiError ? cause : new ApiError(500, "internal_error", reasonOf(cause));
      const { status, code, message, params } = error;
      if (status === 500) agent.log.warn(`${request.method} ${request.url}: ${message}`);
      if (status === 413) response.setHeader("Connection", "close");
      if (response.headersSent) response.destroy();
      else send(response, status, { error: { code, message, params } });
    });
  };
}
