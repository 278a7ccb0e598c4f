import type { Server, TLSOptions, WebSocketHandler } from "bun";
import { InputError } from "../document/problem.ts";
import type { Tunnel } from "./broker/websocket.ts";
import { type Endpoint, printEndpoint } from "./hosts.ts";

/** What the app knows of a request beyond the request itself. */
export interface Connection {
  /** The client's network address. */
  readonly address: string;
  readonly server: Server<Tunnel>;
}

export interface Handlers {
  fetch(request: Request, connection: Connection): Response | Promise<Response>;
  readonly websocket: WebSocketHandler<Tunnel>;
}

export interface Listener {
  readonly port: number;
  /** New connections get these certificates; open ones go on. */
  useTls(tls: TLSOptions[]): void;
  /** Stops accepting at once, and gives open requests a moment to end. */
  stop(): Promise<void>;
}

/** Above every route's own limit. */
const MAX_BODY_BYTES = 256 * 1024 * 1024;
/** Short, so that a fleet that has just synced does not hold a second socket for each robot. */
const IDLE_SECONDS = 10;
const DRAIN_MS = 5000;

/** Lets a request take longer than an idle connection may be silent: as long as Bun allows. */
export function allowTime(request: Request, { server }: Connection): void {
  server.timeout(request, 255);
}

export function cannotListen(endpoint: Endpoint, flag: string, cause: unknown): InputError {
  const { code, message } = cause as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    EADDRINUSE: "the port is in use",
    EACCES: "this user may not open that port",
    EADDRNOTAVAIL: "this machine has no such address",
  };
  const reason = reasons[code ?? ""] ?? message;
  return new InputError(`cannot listen on ${printEndpoint(endpoint)}: ${reason}. Choose another with ${flag}.`);
}

function clientAddress(request: Request, server: Server<Tunnel>, behindProxy: boolean): string {
  // The last entry is the one that our own proxy added; the others are the client's to make up.
  const forwarded = behindProxy && request.headers.get("X-Forwarded-For")?.split(",").at(-1)?.trim().slice(0, 64);
  return forwarded || (server.requestIP(request)?.address ?? "unknown");
}

/** With no `tls` it is plain HTTP, which is meant for a reverse proxy. */
export function listen(endpoint: Endpoint, flag: string, handlers: Handlers, tls?: TLSOptions[]): Listener {
  const bind = (port: number, certificates: TLSOptions[] | undefined): Server<Tunnel> => {
    try {
      return Bun.serve({
        hostname: endpoint.host,
        port,
        tls: certificates,
        development: false,
        reusePort: false,
        idleTimeout: IDLE_SECONDS,
        maxRequestBodySize: MAX_BODY_BYTES,
        websocket: handlers.websocket,
        fetch: (request, server) => handlers.fetch(request, { server, address: clientAddress(request, server, !tls) }),
      });
    } catch (cause) {
      throw cannotListen(endpoint, flag, cause);
    }
  };
  let current = bind(endpoint.port, tls);
  const port = current.port as number;
  const servers = [current];
  return {
    port,
    // Bun cannot change a listener's certificates, so a new listener takes over the port.
    useTls(certificates) {
      void current.stop();
      current = bind(port, certificates);
      servers.push(current);
    },
    async stop() {
      void current.stop();
      const deadline = performance.now() + DRAIN_MS;
      while (servers.some((server) => server.pendingRequests > 0) && performance.now() < deadline) await Bun.sleep(10);
      for (const server of servers) void server.stop(true);
    },
  };
}
