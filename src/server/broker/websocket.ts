import { Duplex } from "node:stream";
import type { WebSocketHandler } from "bun";

/** What a WebSocket carries from its upgrade on. */
export interface Tunnel {
  stream?: Duplex;
}

/** Gives each WebSocket to `accept` as a stream of bytes. A message may hold at most `maxBytes`. */
export function tunnelHandler(accept: (stream: Duplex) => void, maxBytes: number): WebSocketHandler<Tunnel> {
  return {
    maxPayloadLength: maxBytes,
    backpressureLimit: 4 * maxBytes,
    closeOnBackpressureLimit: true,
    // MQTT's own keep-alive finds dead connections.
    idleTimeout: 0,
    sendPings: false,
    open(socket) {
      socket.data.stream = new Duplex({
        highWaterMark: 2 * maxBytes,
        read() {},
        writev(chunks, done) {
          socket.sendBinary(Buffer.concat(chunks.map(({ chunk }) => Buffer.from(chunk))));
          done();
        },
        destroy(cause, done) {
          socket.close();
          done(cause);
        },
      });
      accept(socket.data.stream);
    },
    message({ data: { stream } }, message) {
      if (typeof message === "string" || !stream?.push(message)) stream?.destroy();
    },
    close: (socket) => void socket.data.stream?.destroy(),
  };
}
