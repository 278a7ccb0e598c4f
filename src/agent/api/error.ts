/** An answer other than 200, in the Device API's shape. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly params: Readonly<Record<string, unknown>>;

  constructor(status: number, code: string, message: string, params: Readonly<Record<string, unknown>> = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.params = params;
  }
}

export function invalid(message: string): ApiError {
  return new ApiError(400, "invalid_request", message);
}

export function noDeployment(): ApiError {
  return new ApiError(404, "no_deployment", "nothing has been deployed to this device yet");
}
