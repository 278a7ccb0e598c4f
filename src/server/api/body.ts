import { invalidRequest } from "./check.ts";
import { ApiError } from "./error.ts";

export const DEFAULT_BODY_BYTES: number = 1024 * 1024;
/** Room for files at their limit of 10 MB, escaped as JSON text. */
export const UPLOAD_BODY_BYTES: number = 64 * 1024 * 1024;

function tooLarge(limit: number): ApiError {
  const size = limit < DEFAULT_BODY_BYTES ? `${limit / 1024} kB` : `${limit / DEFAULT_BODY_BYTES} MB`;
  return new ApiError(413, "body_too_large", `the request body is larger than the limit of ${size}`, { limit });
}

export function checkDeclaredLength(request: Request, limit: number): void {
  if (Number(request.headers.get("Content-Length")) > limit) throw tooLarge(limit);
}

async function readBytes(request: Request, limit: number): Promise<Uint8Array> {
  checkDeclaredLength(request, limit);
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    // A body ends at its declared length, and reading it whole takes a fraction of the time that a stream does.
    const isBounded = request.headers.has("Content-Length") && !request.headers.has("Transfer-Encoding");
    for await (const chunk of isBounded ? [await request.bytes()] : (request.body ?? [])) {
      size += chunk.length;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch {
    throw invalidRequest("the request body was cut short");
  }
  if (size > limit) throw tooLarge(limit);
  return Buffer.concat(chunks, size);
}

/** Half a surrogate pair cannot be stored or hashed as UTF-8. */
function hasBrokenText(root: unknown): boolean {
  for (const pending = [root]; pending.length > 0; ) {
    const value = pending.pop();
    if (typeof value === "string" && !value.isWellFormed()) return true;
    if (value && typeof value === "object") for (const entry of Object.entries(value)) pending.push(...entry);
  }
  return false;
}

/** An empty body reads as `{}`. */
export async function readJson(request: Request, limit: number): Promise<unknown> {
  const bytes = await readBytes(request, limit);
  let text: string;
  let body: unknown;
  try {
    text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    body = text.trim() === "" ? {} : JSON.parse(text);
  } catch {
    throw invalidRequest("the request body is not JSON in UTF-8");
  }
  if (/\\u[dD][89a-fA-F]/.test(text) && hasBrokenText(body)) {
    throw invalidRequest("the request body holds half of a UTF-16 surrogate pair");
  }
  return body;
}
