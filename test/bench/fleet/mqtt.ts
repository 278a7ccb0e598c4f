// As much of MQTT 3.1.1 as an agent speaks. The `mqtt` package would take more CPU from the server than it uses itself.
import { topicOf } from "../../../src/protocol/trust.ts";

const [CONNECT, CONNACK, PUBLISH, SUBSCRIBE, SUBACK, PINGREQ] = [0x10, 0x20, 0x30, 0x82, 0x90, 0xc0];
const KEEPALIVE_SECONDS = 30;
const CLEAN_WITH_PASSWORD = 0xc2;

const text = (value: string) => [value.length >> 8, value.length & 0xff, ...Buffer.from(value)];

function packet(type: number, body: number[]) {
  const length = body.length < 128 ? [body.length] : [(body.length & 0x7f) | 0x80, body.length >> 7];
  return Buffer.from([type, ...length, ...body]);
}

export const syncPacket = (id: string) => packet(PUBLISH, text(topicOf(id, "sync")));

export type MqttSession = Awaited<ReturnType<typeof connectMqtt>>;

/** Resolves once subscribed. `onSync` gets the size of the packet. */
export async function connectMqtt(
  port: number,
  tls: Bun.TLSOptions,
  { id, token }: { id: string; token: string },
  onSync: (bytes: number) => void,
) {
  const subscribed = Promise.withResolvers<void>();
  const ended = Promise.withResolvers<void>();
  const hello = [...text("MQTT"), 4, CLEAN_WITH_PASSWORD, 0, KEEPALIVE_SECONDS, ...[id, id, token].flatMap(text)];
  const topics = [0, 1, ...text(topicOf(id, "sync")), 0, ...text(topicOf(id, "ping")), 0];
  let unread = Buffer.alloc(0);
  let pinger: Timer | undefined;

  function giveUp(socket: Bun.Socket, reason: unknown) {
    subscribed.reject(new Error(`no MQTT session for ${id}: ${reason}`));
    socket.end();
  }

  const opened = Bun.connect({
    hostname: "127.0.0.1",
    port,
    tls,
    socket: {
      handshake: (socket, _done, cause) => void (cause ? giveUp(socket, cause) : socket.write(packet(CONNECT, hello))),
      data(socket, chunk) {
        unread = Buffer.concat([unread, chunk]);
        // Nothing that a broker sends here is longer than one byte of length can say.
        while (unread.length >= 2 && unread.length >= 2 + unread[1]) {
          const [type, length] = unread;
          if (type === CONNACK) unread[3] === 0 ? socket.write(packet(SUBSCRIBE, topics)) : giveUp(socket, "a refusal");
          if (type === SUBACK) unread[4] === 0 ? subscribed.resolve() : giveUp(socket, "a refused topic");
          if (type === PUBLISH) onSync(2 + length);
          unread = unread.subarray(2 + length);
        }
      },
      close() {
        clearInterval(pinger);
        subscribed.reject(new Error("the broker closed the connection"));
        ended.resolve();
      },
    },
  });
  const [socket] = await Promise.all([opened, subscribed.promise]);
  pinger = setInterval(() => socket.write(packet(PINGREQ, [])), KEEPALIVE_SECONDS * 1000);
  return { socket, ended: ended.promise };
}
