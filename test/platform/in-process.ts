import { createApi } from "../../src/server/api/app.ts";
import { SYSTEM } from "../../src/server/audit/record.ts";
import { createContext } from "../../src/server/context.ts";
import { createApiKey } from "../../src/server/keys/create.ts";
import { openDatabase } from "../../src/server/store/open.ts";

type Options = { headers?: Record<string, string>; address?: string; origin?: string };

/** The API on a database of its own, with a clock that only the test moves. */
export function openApi(file = ":memory:") {
  const clock = { ms: Date.parse("2026-03-01T12:00:00Z") };
  const logged: string[] = [];
  const ctx = createContext(
    openDatabase(file),
    (...entry) => logged.push(JSON.stringify(entry)),
    () => new Date(clock.ms),
  );
  const app = createApi(ctx);

  /** A client that sends these headers. A body that is no plain object goes as it is. */
  const as = (credentials: Record<string, string>) => {
    async function call(method: string, path: string, body?: unknown, options: Options = {}) {
      const isRaw = typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
      const request = new Request(`${options.origin ?? "https://miru.example.com"}${path}`, {
        method,
        headers: { "Content-Type": "application/json", ...credentials, ...options.headers },
        body: isRaw || body === undefined ? body : JSON.stringify(body),
      });
      const response = await app.fetch(request, { address: options.address ?? "127.0.0.1" });
      const text = Buffer.from(await response.arrayBuffer()).toString();
      const isJson = response.headers.get("Content-Type")?.includes("json");
      return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : text };
    }
    async function ok(method: string, path: string, body?: unknown) {
      const answer = await call(method, path, body);
      if (answer.status !== 200) throw new Error(`${method} ${path} answered ${answer.status}: ${answer.text}`);
      return answer.body;
    }
    return {
      call,
      get: (path: string) => ok("GET", path),
      post: (path: string, body?: unknown) => ok("POST", path, body),
      ok,
    };
  };
  const keyWith = (scopes: string[], name = "narrow") =>
    as({ "X-API-Key": createApiKey(ctx, { actor: SYSTEM, message: "" }, { name, scopes }).secret });
  const pass = (seconds: number) => {
    clock.ms += seconds * 1000;
  };
  return { ctx, logged, pass, as, keyWith, ...keyWith(["*"], "admin") };
}
