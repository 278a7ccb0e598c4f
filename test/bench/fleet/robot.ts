// A simulated agent. It keeps its one file in memory, and checks each new one against its hash.
import { reconnectDelayMs } from "../../../src/agent/link/backoff.ts";
import { applyDelta } from "../../../src/document/delta.ts";
import type { Report, SyncRequest, SyncResponse } from "../../../src/protocol/agent.ts";
import type { SessionResponse } from "../../../src/protocol/trust.ts";
import { VERSION } from "../../../src/version.ts";
import { type Https, httpsClient } from "./https.ts";
import { connectMqtt, type MqttSession } from "./mqtt.ts";

/** Where robots connect, on loopback: a miru server, or the peers, which have a path for each answer. */
export type Site = { kind: "miru" | "peers"; port: number; mqttPort: number };

export type Tally = { bodyBytes: number; headerBytes: number; failedSyncs: number };

type Held = { id: string; sequence: number; hash: string; text: string };

const RETRY_MS = 1000;

export class Robot {
  /** Every deployment that it was sent, in order, and one that was sent twice twice. */
  readonly received: string[] = [];
  readonly id: string;
  /** The body of the newest answer that held a target. */
  answer = Buffer.alloc(0);
  #current?: Held;
  #previous?: Held;
  #reports: Report[] = [];
  #site?: Site;
  #https?: Https;
  #mqtt?: MqttSession;
  #state: "idle" | "syncing" | "woken again" = "idle";

  constructor(
    private readonly session: SessionResponse,
    private readonly tls: Bun.TLSOptions,
    private readonly tally: Tally,
  ) {
    this.id = session.device.id;
  }

  /** Subscribed, with nothing left to fetch or to report. */
  get isSettled() {
    return this.#mqtt !== undefined && this.#state === "idle";
  }

  get file() {
    return this.#current;
  }

  async connect(site: Site) {
    this.#site = site;
    this.#https ??= httpsClient(site.port, this.tls);
    this.#mqtt = await connectMqtt(site.mqttPort, this.tls, { id: this.id, token: this.session.token }, (bytes) => {
      this.tally.bodyBytes += bytes;
      void this.#sync();
    });
    void this.#mqtt.ended.then(() => this.#reconnect(site));
    if (site.kind === "miru") await this.#sync();
  }

  /** What the time between two rollouts would do. */
  hangUp() {
    this.#https.close();
  }

  leave() {
    this.hangUp();
    this.#mqtt?.socket.end();
    this.#site = this.#https = this.#mqtt = undefined;
  }

  /** Back to before its newest deployment, so that the peers can send the same bytes. */
  rewind() {
    this.#current = this.#previous;
  }

  async #reconnect(site: Site) {
    if (this.#site === site) this.#mqtt = undefined;
    const spreadSeconds = this.session.reconnect_seconds;
    for (let failures = 0; this.#site === site && !this.#mqtt; failures++) {
      await Bun.sleep(reconnectDelayMs({ failures, spreadSeconds, blocked: false }, Math.random()));
      if (this.#site === site) await this.connect(site).catch(() => {});
    }
  }

  async #sync() {
    if (this.#state !== "idle") {
      this.#state = "woken again";
      return;
    }
    do {
      this.#state = "syncing";
      await this.#exchange().catch(async () => {
        this.tally.failedSyncs++;
        await Bun.sleep(RETRY_MS * (1 + Math.random()));
        if (this.#mqtt) this.#state = "woken again";
      });
    } while (this.#mqtt && (this.#state !== "syncing" || this.#reports.length > 0));
    this.#state = "idle";
  }

  async #exchange() {
    const [current, reports] = [this.#current, this.#reports];
    const request = JSON.stringify({
      agent_version: VERSION,
      current: current ? { id: current.id, sequence: current.sequence } : null,
      have: [current, this.#previous].flatMap((held) => held?.hash ?? []),
      ...(reports.length > 0 && { reports }),
      ...(!current && { local_edits: [] }),
    } satisfies SyncRequest);
    const path = this.#site.kind === "miru" ? "/agent/v1/sync" : `/${reports.length > 0 ? "reported" : this.id}`;
    const { status, body, zipped, headerBytes } = await this.#https.post(path, this.session.token, request);
    if (status !== 200) throw new Error(`${status} ${body}`);
    this.tally.bodyBytes += request.length + body.length;
    this.tally.headerBytes += headerBytes;
    this.#reports = [];
    const json = zipped ? Buffer.from(Bun.gunzipSync(body)) : body;
    const { target } = JSON.parse(json.toString()) as SyncResponse;
    if (!target) return;

    const [{ hash, content }] = target.files;
    const text = "text" in content ? content.text : applyDelta(current.text, content.delta);
    if (Bun.CryptoHasher.hash("sha256", text, "hex") !== hash) throw new Error("the file does not match its hash");
    this.answer = json;
    this.#previous = current;
    this.#current = { id: target.id, sequence: target.sequence, hash, text };
    this.#reports = [{ deployment_id: target.id, state: "deployed" }];
    this.received.push(target.id);
  }
}
