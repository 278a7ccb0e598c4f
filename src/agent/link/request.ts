import type { ErrorResponse } from "../../protocol/envelope.ts";
import { type Address, AGENT_TLS_NAME } from "../../protocol/trust.ts";
import { LinkError } from "./error.ts";

export interface Trust {
  readonly ca?: string;
  readonly serverName?: string;
  readonly rejectUnauthorized: boolean;
}

/** Verification is spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED in a robot's environment cannot switch it off. */
export function trustFor({ proxy }: Address, ca: string): Trust {
  return { ...(proxy ?? { ca, serverName: AGENT_TLS_NAME }), rejectUnauthorized: true };
}

export interface Exchange {
  readonly url: string;
  readonly trust: Trust;
  /** Sent as JSON in a POST. With none it is a GET. */
  readonly body?: unknown;
  readonly token?: string;
  readonly signal?: AbortSignal;
  readonly maxBytes?: number;
}

/** A connection that says nothing for this long is dead. A slow one may take as long as it needs. */
const SILENCE_MS = 20_000;
const UPLOAD_BYTES_PER_MS = 4;
const MAX_ANSWER_BYTES = 256 * 1024 * 1024;

function unreachable(url: string, { code = "", message }: NodeJS.ErrnoException): LinkError {
  const { origin } = new URL(url);
  if (!/CERT|SIGNATURE|ISSUER|ALTNAME/.test(code)) {
    return new LinkError("network", `cannot reach ${origin} (${code || message})`, undefined, code || undefined);
  }
  const problem = `${origin} does not show the certificate of this device's server (${code})`;
  return new LinkError("network", problem, undefined, code);
}

function refusal(url: string, status: number, text: string): LinkError {
  const { code, message, params } = parseAnswer<Partial<ErrorResponse>>(text)?.error ?? {};
  if (typeof code !== "string" || typeof message !== "string") {
    return new LinkError("network", `${new URL(url).origin} answered ${status}, and not as a miru server does`, status);
  }
  if (code === "device_revoked" || code === "device_archived") return new LinkError("revoked", message, status, code);
  const kind = status >= 500 || status === 429 ? "network" : "refused";
  return new LinkError(kind, message, status, code, params);
}

function parseAnswer<T>(text: string): T | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

/** A command's output may have been cut inside a character, and the server refuses half of one. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.toWellFormed() : value;
}

async function transfer(exchange: Exchange): Promise<{ status: number; text: string }> {
  const { url, trust, token, signal, maxBytes = MAX_ANSWER_BYTES } = exchange;
  const body = exchange.body === undefined ? undefined : JSON.stringify(exchange.body, wellFormed);
  const controller = new AbortController();
  const abort = (reason: string) => (): void => controller.abort(new Error(reason));
  const onClose = abort("the agent is stopping");
  let timer = setTimeout(abort("no answer"), SILENCE_MS + (body?.length ?? 0) / UPLOAD_BYTES_PER_MS);
  signal?.addEventListener("abort", onClose);
  try {
    if (signal?.aborted) onClose();
    const response = await fetch(url, {
      method: body === undefined ? "GET" : "POST",
      headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
      body,
      tls: trust,
      redirect: "manual",
      signal: controller.signal,
    });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      clearTimeout(timer);
      timer = setTimeout(abort("the answer stopped halfway"), SILENCE_MS);
      size += chunk.length;
      if (size > maxBytes) throw new Error("the answer is too large");
      chunks.push(chunk);
    }
    return { status: response.status, text: Buffer.concat(chunks).toString() };
  } catch (cause) {
    throw unreachable(url, cause as Error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", onClose);
  }
}

export async function requestText(exchange: Exchange): Promise<string> {
  const { status, text } = await transfer(exchange).catch((cause: LinkError) => {
    // The server may close an idle connection just as it is used again.
    if (cause.code === "ECONNRESET") return transfer(exchange);
    throw cause;
  });
  if (status !== 200) throw refusal(exchange.url, status, text);
  return text;
}

export async function request<T>(exchange: Exchange): Promise<T> {
  const answer = parseAnswer<T>(await requestText(exchange));
  if (answer === undefined) throw refusal(exchange.url, 200, "");
  return answer;
}

/** Moves on to the next address only where one gives no answer of a miru server's. A failure is the first address's. */
export async function atAnyAddress<A, T>(addresses: readonly A[], attempt: (address: A) => Promise<T>): Promise<T> {
  let first: unknown;
  for (const address of addresses) {
    try {
      return await attempt(address);
    } catch (cause) {
      if (!(cause instanceof LinkError) || (cause.status && cause.code)) throw cause;
      first ??= cause;
    }
  }
  throw first;
}
