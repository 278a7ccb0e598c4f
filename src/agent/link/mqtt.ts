import { isIPv6 } from "node:net";
import { Duplex } from "node:stream";
import { connect } from "node:tls";
import { MqttClient } from "mqtt";
import { AGENT_TLS_NAME, topicOf } from "../../protocol/trust.ts";
import { LinkError } from "./error.ts";
import { trustFor } from "./request.ts";
import type { Session } from "./session.ts";

export type Transport = "mqtt" | "websocket";

export interface MqttOptions {
  readonly onSync: () => void;
  /** Half as long again with no answer, and the connection counts as dead. */
  readonly keepaliveSeconds: number;
  readonly signal: AbortSignal;
}

const REACH_MS = 10_000;
/** Once the port has answered, the server is only busy, and starting again would make it busier. */
const HANDSHAKE_MS = 30_000;

function overTls({ address, ca, mqtt_port: port }: Session): Duplex {
  const name = new URL(address.url).hostname;
  const host = isIPv6(name.slice(1, -1)) ? name.slice(1, -1) : name;
  return connect({ host, port, ca, servername: AGENT_TLS_NAME, rejectUnauthorized: true }).setNoDelay();
}

function overWebSocket({ address, ca }: Session): Duplex {
  const options: Bun.WebSocketOptions = { protocols: ["mqtt"], tls: trustFor(address, ca) };
  const socket = new WebSocket(`${address.url.replace(/^http/, "ws")}/agent/v1/mqtt`, options as never);
  const stream = new Duplex({
    construct(done) {
      socket.onopen = () => done();
      socket.onclose = ({ reason }) => (socket.onopen ? done(new Error(reason || "closed")) : stream.destroy());
      socket.addEventListener("open", () => {
        socket.onopen = null;
      });
    },
    read() {},
    writev(chunks, done) {
      socket.send(Buffer.concat(chunks.map(({ chunk }) => Buffer.from(chunk))));
      done();
    },
  });
  socket.onmessage = ({ data }) => stream.push(Buffer.from(data));
  stream.once("close", () => (socket as WebSocket & { terminate(): void }).terminate());
  return stream;
}

/** Resolves once the device is subscribed, to a promise of the connection's end. */
export function connectMqtt(
  session: Session,
  transport: Transport,
  options: MqttOptions,
): Promise<{ ended: Promise<void> }> {
  const { id } = session.device;
  const stream = transport === "mqtt" ? overTls(session) : overWebSocket(session);
  const client = new MqttClient(() => stream, {
    clientId: id,
    username: id,
    password: session.token,
    keepalive: options.keepaliveSeconds,
    reconnectPeriod: 0,
    // That cache is 65,536 buffers, for numbers that this client never sends.
    writeCache: false,
  });
  const subscribed = Promise.withResolvers<{ ended: Promise<void> }>();
  const ended = Promise.withResolvers<void>();
  let over = false;

  const end = (cause?: Error & { code?: unknown }): void => {
    if (over) return;
    over = true;
    clearTimeout(timer);
    options.signal.removeEventListener("abort", onAbort);
    client.end(true);
    stream.destroy();
    // A refusal by the broker has a numeric code.
    subscribed.reject(
      new LinkError(typeof cause?.code === "number" ? "refused" : "network", cause?.message ?? "closed"),
    );
    ended.resolve();
  };
  const onAbort = (): void => end();
  const giveUp = (): void => end(new Error("no answer"));
  let timer = setTimeout(giveUp, transport === "mqtt" ? REACH_MS : HANDSHAKE_MS);
  stream.once("connect", () => {
    clearTimeout(timer);
    if (!over) timer = setTimeout(giveUp, HANDSHAKE_MS);
  });
  options.signal.addEventListener("abort", onAbort);
  stream.on("error", end);
  client.on("error", end).on("close", end);

  client.on("connect", () =>
    client.subscribe([topicOf(id, "sync"), topicOf(id, "ping")], (cause) => {
      if (cause) return end(cause);
      clearTimeout(timer);
      subscribed.resolve({ ended: ended.promise });
    }),
  );
  client.on("message", (topic, payload) => {
    if (topic === topicOf(id, "ping")) client.publish(topicOf(id, "pong"), payload);
    else options.onSync();
  });
  return subscribed.promise;
}
