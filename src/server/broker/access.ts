import type { Duplex } from "node:stream";
import type { AedesOptions, Client } from "aedes";
import { topicOf } from "../../protocol/trust.ts";
import type { Sessions } from "../agent-api/sessions.ts";

/** An agent's largest packet, its CONNECT, is under 1 kB. */
export const MAX_PACKET_BYTES = 8192;

/** The key that each client's token stood for. */
export type ClientKeys = WeakMap<Client, string>;

/** A client is its device and nothing more: it hears its own two topics, answers on one, and leaves nothing behind. */
export function accessRules(sessions: Sessions, keys: ClientKeys): AedesOptions {
  return {
    connectTimeout: 30_000,
    keepaliveLimit: 600,
    preConnect(_client, { clean, will }, done) {
      // Only an error makes aedes close the connection.
      done(clean && !will ? null : new Error("a session must be clean and have no will"), true);
    },
    authenticate(client, _username, password, done) {
      sessions.check(password?.toString() ?? "").then(
        (key) => {
          if (key) keys.set(client, key.id);
          done(null, key?.device_id === client.id);
        },
        () => done(null, false),
      );
    },
    authorizeSubscribe(client, subscription, done) {
      const own = [topicOf(client.id, "sync"), topicOf(client.id, "ping")].includes(subscription.topic);
      done(null, own ? subscription : null);
    },
    authorizePublish(client, { topic, qos, retain }, done) {
      const own = client !== null && topic === topicOf(client.id, "pong") && qos === 0 && !retain;
      done(own ? null : new Error("a device may publish only its own pong"));
    },
  };
}

/**
 * MQTT allows packets of 256 MB, and aedes would gather one from anybody. This follows the lengths in the packets'
 * headers as aedes reads them, and ends the connection at the first that is too large.
 */
export function limitPacketSize(stream: Duplex): void {
  const read = stream.read.bind(stream);
  let bodyLeft = 0;
  /** How many bytes of the length were seen; -1 before a packet's first byte. */
  let digits = -1;
  let length = 0;
  stream.read = (size) => {
    const chunk = read(size) as Buffer | null;
    for (let at = 0; chunk && at < chunk.length; ) {
      const skipped = Math.min(bodyLeft, chunk.length - at);
      bodyLeft -= skipped;
      at += skipped;
      const byte = chunk[at++];
      if (byte === undefined) break;
      length = digits < 0 ? 0 : length + (byte & 0x7f) * 128 ** digits;
      if (length > MAX_PACKET_BYTES || digits > 3) {
        stream.destroy();
        return null;
      }
      if (digits >= 0 && byte < 0x80) [bodyLeft, digits] = [length, -1];
      else digits++;
    }
    return chunk;
  };
}
