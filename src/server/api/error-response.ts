import { InputError } from "../../document/problem.ts";
import type { ErrorResponse } from "../../protocol/envelope.ts";
import type { Context } from "../context.ts";
import { ApiError } from "./error.ts";

const MOST_PROBLEMS = 1000;

function answer(status: number, error: ErrorResponse["error"]): Response {
  const headers = new Headers();
  if (error.params.retry_after_seconds) headers.set("Retry-After", String(error.params.retry_after_seconds));
  // The public Platform client repeats a request that got 409 unless it is told not to.
  if (status === 409) headers.set("X-Should-Retry", "false");
  return Response.json({ error } satisfies ErrorResponse, { status, headers });
}

/** Anything thrown, as an answer in the error shape. A fault of the server's own is logged and not shown. */
export function errorResponse(ctx: Context, cause: unknown): Response {
  if (cause instanceof ApiError) {
    return answer(cause.status, { code: cause.code, message: cause.message, params: cause.params });
  }
  if (cause instanceof InputError) {
    const problems = cause.problems.slice(0, MOST_PROBLEMS);
    return answer(400, { code: "invalid_input", message: cause.message, params: { problems } });
  }
  const { code = "", stack } = (cause ?? {}) as NodeJS.ErrnoException;
  ctx.log("error", "a request failed", { error: stack ?? String(cause) });
  if (code === "SQLITE_FULL" || code === "ENOSPC") {
    return answer(507, { code: "disk_full", message: "the server's disk is full; nothing was changed", params: {} });
  }
  if (String(code).startsWith("SQLITE_BUSY")) {
    const message = "another process holds the server's database; nothing was changed";
    return answer(503, { code: "database_busy", message, params: { retry_after_seconds: 1 } });
  }
  return answer(500, { code: "internal_error", message: "the server failed; its log has the cause", params: {} });
}
