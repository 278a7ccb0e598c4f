// A process of simulated agents. It does what swarm.ts asks, and ends with it.
import { createPublicKey } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { importPKCS8 } from "jose";
import { sign } from "../../../src/agent/link/key.ts";
import { request } from "../../../src/agent/link/request.ts";
import { connect } from "../../../src/cli/client.ts";
import type { ActivationToken } from "../../../src/protocol/activation.ts";
import {
  type ActivateResponse,
  AGENT_TLS_NAME,
  parseToken,
  type SessionResponse,
  SIGNED,
} from "../../../src/protocol/trust.ts";
import { Robot, type Site, type Tally } from "./robot.ts";

type Enrolment = { url: string; ca: string; apiKey: string; key: string; names: string[] };

const AT_ONCE = 32;
/** Handshakes beyond a few would only wait. */
const CONNECTS_AT_ONCE = 8;
const CLAIM_SECONDS = 590;

const robots: Robot[] = [];
const signIns: (() => Promise<Robot>)[] = [];
const tally: Tally = { bodyBytes: 0, headerBytes: 0, failedSyncs: 0 };

async function inTurns<T>(items: T[], work: (item: T) => Promise<unknown>, lanes = AT_ONCE) {
  const queue = items.values();
  const lane = async () => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

const commands = {
  /** All activate with one key, and sign in only when the fleet is whole, so that they learn its real size. */
  async activate({ url, ca, apiKey, key, names }: Enrolment) {
    const trust = { ca, serverName: AGENT_TLS_NAME, rejectUnauthorized: true };
    const post = <T>(path: string, body: object) => request<T>({ url: `${url}/agent/v1/${path}`, trust, body });
    const operator = connect({ server: url, apiKey, caCert: ca });
    const public_key = createPublicKey(key).export({ format: "der", type: "spki" }).toString("base64");
    const privateKey = await importPKCS8(key, "RS256");
    await inTurns(names, async (name) => {
      const { token } = await operator.send<ActivationToken>("POST", "/activation_tokens", { device: name });
      const { secret } = parseToken(token);
      const { device, key_id } = await post<ActivateResponse>("activate", { secret, public_key, name });
      const claims = { sub: device.id, jti: crypto.randomUUID(), exp: Math.floor(Date.now() / 1000) + CLAIM_SECONDS };
      const claim = await sign(privateKey, key_id, SIGNED.claim, claims);
      signIns.push(async () => new Robot(await post<SessionResponse>("token", { claim }), trust, tally));
    });
  },
  signIn: () => inTurns(signIns.splice(0), async (signIn) => robots.push(await signIn())),
  connect: (site: Site) => inTurns(robots, (robot) => robot.connect(site), CONNECTS_AT_ONCE),
  each(action: "hangUp" | "leave" | "rewind") {
    for (const robot of robots) robot[action]();
  },
  /** How many have settled after so many deployments or more. */
  settled: (deployments: number) =>
    robots.reduce((count, robot) => count + Number(robot.isSettled && robot.received.length >= deployments), 0),
  tally: () => tally,
  describe: () => robots.map(({ id, received, file }) => ({ id, received, hash: file?.hash })),
  saveAnswers(dir: string) {
    for (const { id, answer } of robots) writeFileSync(join(dir, id), answer);
  },
};

export type Commands = typeof commands;

process.on("disconnect", () => process.exit());
process.on("message", async ({ name, argument }) => process.send({ result: await commands[name](argument) }));
