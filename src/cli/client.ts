import { InputError, type Problem } from "../document/problem.ts";
import type { ErrorResponse, List } from "../protocol/envelope.ts";
import { type Credentials, readCredentials } from "./credentials.ts";

type Query = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

/** The server's refusal, with its status and code. */
export class ServerError extends InputError {
  readonly code: string;
  readonly params: Record<string, unknown>;

  constructor(
    readonly status: number,
    { code, message, params }: ErrorResponse["error"],
  ) {
    super(Array.isArray(params.problems) && params.problems.length > 0 ? (params.problems as Problem[]) : message);
    this.code = code;
    this.params = params;
  }
}

/** Paths are below /api/v1; put users' text into one through `encodeURIComponent`. */
export interface Client {
  readonly server: string;
  fetch(method: string, path: string, options?: { query?: Query; body?: unknown }): Promise<Response>;
  get<T>(path: string, query?: Query): Promise<T>;
  send<T>(method: "POST" | "PUT" | "PATCH" | "DELETE", path: string, body?: unknown): Promise<T>;
  /** Every page of a list. */
  all<T>(path: string, query?: Query): Promise<T[]>;
}

export function connect({ server, apiKey, caCert }: Credentials = readCredentials(process.env)): Client {
  const request: Client["fetch"] = async (method, path, { query = {}, body } = {}) => {
    const url = new URL(`${server}/api/v1${path}`);
    for (const [name, values] of Object.entries(query)) {
      for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
    }
    const response = await fetch(url, {
      method,
      headers: { "X-API-Key": apiKey, ...(body !== undefined && { "Content-Type": "application/json" }) },
      body: body === undefined ? undefined : JSON.stringify(body),
      redirect: "manual",
      ...(caCert && { tls: { ca: caCert } }),
    }).catch((cause: NodeJS.ErrnoException) => {
      throw new InputError(unreachable(server, cause));
    });
    if (response.ok) return response;
    const answer = (await response.json().catch(() => undefined)) as Partial<ErrorResponse> | undefined;
    if (answer?.error?.params) throw new ServerError(response.status, answer.error);
    throw new InputError(`${server} answered ${response.status}, and not as a miru server does. Check the address.`);
  };
  const get = async <T>(path: string, query?: Query): Promise<T> => (await request("GET", path, { query })).json();
  return {
    server,
    fetch: request,
    get,
    send: async (method, path, body) => (await request(method, path, { body })).json(),
    async all<T>(path: string, query?: Query): Promise<T[]> {
      const items: T[] = [];
      for (let more = true; more; ) {
        const page = await get<List<T>>(path, { ...query, limit: 100, offset: items.length });
        items.push(...page.data);
        more = page.has_more;
      }
      return items;
    },
  };
}

function unreachable(server: string, { code = "", message }: NodeJS.ErrnoException): string {
  if (/ALTNAME/.test(code)) {
    return `the certificate of ${server} is for another name. Use a name that it lists, or start the server with --public-host.`;
  }
  if (/CERT|SIGNATURE|ISSUER/.test(code)) {
    return `cannot verify ${server} (${message}). Point MIRU_CA_CERT, or miru login --ca-cert, at the server's CA certificate.`;
  }
  return `cannot reach ${server} (${code || message}). Check that miru server runs there and that the address is right.`;
}
