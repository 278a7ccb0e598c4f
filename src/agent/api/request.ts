import type { IncomingMessage } from "node:http";
import { ApiError, invalid } from "./error.ts";

const MB = 1024 * 1024;

export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const refuse = (): void => {
      chunks.length = 0;
      reject(new ApiError(413, "too_large", `expected a body of at most ${maxBytes / MB} MB`));
    };
    if (Number(request.headers["content-length"]) > maxBytes) return refuse();
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes) refuse();
      else chunks.push(chunk);
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", () => reject(invalid("the request ended before its body did")));
  });
}

export type Fields = Readonly<Record<string, unknown>>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The body as a JSON object; an empty body is an empty one. */
export async function readFields(request: IncomingMessage): Promise<Fields> {
  const text = (await readBody(request, 32 * MB)).toString().trim();
  let body: unknown;
  try {
    body = JSON.parse(text || "{}");
  } catch (cause) {
    throw invalid(`expected a JSON body: ${(cause as Error).message}`);
  }
  if (!isFields(body)) throw invalid("expected a JSON object as the body");
  return body;
}

interface Types {
  string: string;
  number: number;
  boolean: boolean;
}

/** `null` counts as absent, since that is how many clients write an optional field. */
export function optional<T extends keyof Types>(fields: Fields, name: string, type: T): Types[T] | undefined {
  const value = fields[name] ?? undefined;
  if (value === undefined || typeof value === type) return value as Types[T] | undefined;
  throw invalid(`${name}: expected a ${type}, found ${JSON.stringify(value).slice(0, 100)}`);
}

export function required<T extends keyof Types>(fields: Fields, name: string, type: T): Types[T] {
  const value = optional(fields, name, type);
  if (value === undefined) throw invalid(`${name}: expected a ${type}, found nothing`);
  return value;
}
