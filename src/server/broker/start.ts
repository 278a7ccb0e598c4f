import { once } from "node:events";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { createServer } from "node:tls";
import { Aedes, type Client } from "aedes";
import type { WebSocketHandler } from "bun";
import { writeToStream } from "mqtt-packet";
import { topicOf } from "../../protocol/trust.ts";
import { findKeyInForce } from "../activation/keys.ts";
import type { Sessions } from "../agent-api/sessions.ts";
import type { Context } from "../context.ts";
import type { Endpoint } from "../hosts.ts";
import { cannotListen } from "../listen.ts";
import type { KeyAndCert } from "../tls/authority.ts";
import { accessRules, type ClientKeys, limitPacketSize, MAX_PACKET_BYTES } from "./access.ts";
import { type Presence, startPresence } from "./presence.ts";
import { type Tunnel, tunnelHandler } from "./websocket.ts";

export interface Broker {
  readonly port: number;
  readonly presence: Presence;
  readonly websocket: WebSocketHandler<Tunnel>;
  /** The round trip in milliseconds; `undefined` where no answer came in time. */
  ping(deviceId: string, timeoutMs: number): Promise<number | undefined>;
  stop(): Promise<void>;
}

/**
 * Each woken robot comes back with a TLS handshake of two steps. Bun takes five such steps in a turn of its event
 * loop, the newest first, so any more wakes would build a queue in which robots and operators wait until they time out.
 */
const WAKES_PER_TURN = 2;

export async function startBroker(
  ctx: Context,
  sessions: Sessions,
  endpoint: Endpoint,
  certificate: KeyAndCert,
): Promise<Broker> {
  const keys: ClientKeys = new WeakMap();
  const clients = new Map<string, Client>();
  const pings = new Map<string, () => void>();
  const toWake = new Set<string>();
  let waker: Timer | undefined;

  // That cache is 65,536 buffers, for numbers that this broker never sends.
  writeToStream.cacheNumbers = false;
  const aedes = await Aedes.createBroker(accessRules(sessions, keys));
  const accept = (stream: Duplex): void => {
    limitPacketSize(stream);
    aedes.handle(stream);
  };
  const server = createServer({ ...certificate, handshakeTimeout: 30_000, noDelay: true }, accept);
  server.on("tlsClientError", (_cause, socket) => socket.destroy());
  await once(server.listen({ ...endpoint, backlog: 4096 }), "listening").catch((cause) => {
    aedes.close();
    throw cannotListen(endpoint, "--mqtt-listen", cause);
  });
  server.on("error", (cause) => ctx.log("error", "the MQTT listener failed", { error: cause.message }));
  const presence = startPresence(ctx);

  aedes.on("subscribe", (_subscriptions, client) => {
    if (client.closed || clients.get(client.id) === client) return;
    // The key may have been revoked since the client showed its token.
    if (!findKeyInForce(ctx, keys.get(client))) return client.close();
    clients.set(client.id, client);
    presence.connected(client.id);
  });
  aedes.on("clientDisconnect", (client) => {
    if (clients.get(client.id) !== client) return;
    clients.delete(client.id);
    presence.disconnected(client.id);
  });
  aedes.on("publish", ({ payload }, client) => client && pings.get(`${client.id} ${payload}`)?.());

  // Straight to the client: the broker's shared queue would let a few stalled robots hold up all the others.
  const send = (deviceId: string, name: "sync" | "ping", payload: string): void => {
    const topic = topicOf(deviceId, name);
    clients.get(deviceId)?.publish({ cmd: "publish", topic, payload, qos: 0, dup: false, retain: false }, () => {});
  };
  const wakeSome = (): void => {
    const some = toWake.values().take(WAKES_PER_TURN).toArray();
    for (const deviceId of some) {
      toWake.delete(deviceId);
      send(deviceId, "sync", "");
    }
    waker = some.length > 0 ? setTimeout(wakeSome, 1) : undefined;
  };
  const onTarget = (deviceId: string): void => {
    if (!clients.has(deviceId)) return;
    toWake.add(deviceId);
    if (!waker) wakeSome();
  };
  const onRevoked = (deviceId: string): void => {
    (aedes as unknown as { clients: Record<string, Client | undefined> }).clients[deviceId]?.close();
    presence.disconnected(deviceId);
  };
  ctx.signals.on("target", onTarget).on("revoked", onRevoked);

  return {
    port: (server.address() as AddressInfo).port,
    presence,
    websocket: tunnelHandler(accept, MAX_PACKET_BYTES),
    async ping(deviceId, timeoutMs) {
      if (!clients.has(deviceId)) return undefined;
      const nonce = crypto.randomUUID();
      const started = performance.now();
      const answer = Promise.withResolvers<number | undefined>();
      const timer = setTimeout(answer.resolve, timeoutMs, undefined);
      pings.set(`${deviceId} ${nonce}`, () => answer.resolve(performance.now() - started));
      send(deviceId, "ping", nonce);
      const elapsed = await answer.promise;
      clearTimeout(timer);
      pings.delete(`${deviceId} ${nonce}`);
      return elapsed;
    },
    async stop() {
      ctx.signals.off("target", onTarget).off("revoked", onRevoked);
      clearTimeout(waker);
      server.close();
      try {
        presence.stop();
      } finally {
        await new Promise<void>((done) => aedes.close(done));
      }
    },
  };
}
