export type ErrorStatus = 400 | 401 | 403 | 404 | 405 | 409 | 410 | 413 | 415 | 429 | 503 | 507;

/** A refusal with its HTTP status. An `InputError` needs none: it is a 400 that lists its problems. */
export class ApiError extends Error {
  constructor(
    readonly status: ErrorStatus,
    readonly code: string,
    message: string,
    readonly params: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

export function notFound(what: string, id: string, hint = ""): ApiError {
  return new ApiError(404, "not_found", `there is no ${what} "${id}"${hint}`, { id });
}

export function conflict(code: string, message: string, params: Record<string, unknown> = {}): ApiError {
  return new ApiError(409, code, message, params);
}
