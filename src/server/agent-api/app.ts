import { Hono } from "hono";
import type { z } from "zod";
import type { PullResponse } from "../../protocol/agent.ts";
import type { SessionResponse } from "../../protocol/trust.ts";
import { activate, checkPublicKey } from "../activation/activate.ts";
import { readJson, UPLOAD_BODY_BYTES } from "../api/body.ts";
import { checkPart } from "../api/check.ts";
import { ApiError } from "../api/error.ts";
import { type RateLimit, returnToken, takeToken } from "../api/rate-limit.ts";
import { SYSTEM } from "../audit/record.ts";
import { reconnectSeconds } from "../broker/presence.ts";
import type { Context } from "../context.ts";
import { enrolDevice } from "../device-changes/enrol.ts";
import { pullInstance } from "../device-changes/pull.ts";
import { getDevice } from "../devices/row.ts";
import { sendSalvage } from "../lifecycle/salvage.ts";
import { allowTime, type Connection } from "../listen.ts";
import { getContent } from "../store/contents.ts";
import { answerSync } from "./answer-sync.ts";
import { spendNonce, verifyClaim } from "./claim.ts";
import { gatewayOf } from "./gateway.ts";
import { createGroupCommit } from "./group-commit.ts";
import { hasNews, recordSync } from "./record-sync.ts";
import { activateRequest, pullRequest, sessionRequest, syncRequest } from "./requests.ts";
import type { Sessions } from "./sessions.ts";
import { describeFile } from "./target.ts";

// A whole site may share one address, so the limits by address count only what fails.
const ACTIVATIONS: RateLimit = { name: "failed activations from this address", burst: 2000, perSecond: 5 };
const CLAIMS: RateLimit = { name: "refused claims from this address", burst: 20_000, perSecond: 500 };
const SESSIONS: RateLimit = { name: "sign-ins by this device", burst: 500, perSecond: 1 };
const SYNCS: RateLimit = { name: "syncs by this device", burst: 10_000, perSecond: 200 };
const PULLS: RateLimit = { name: "pulls by this device", burst: 500, perSecond: 10 };

const SMALL_BODY_BYTES = 16 * 1024;

async function readBody<T>(request: Request, definition: z.ZodType<T>, limit = SMALL_BODY_BYTES): Promise<T> {
  return checkPart("body", definition, await readJson(request, limit));
}

/** Robots are on metered links. A large answer is zipped as a stream, which leaves the event loop free. */
function zipped(request: Request, answer: object): Response {
  const json = JSON.stringify(answer);
  const headers = { "Content-Type": "application/json" };
  if (json.length < 1200 || !/\bgzip\b/.test(request.headers.get("Accept-Encoding") ?? "")) {
    return new Response(json, { headers });
  }
  const body =
    json.length < 500_000
      ? Bun.gzipSync(json, { level: 3 })
      : new Blob([json]).stream().pipeThrough(new CompressionStream("gzip"));
  return new Response(body, { headers: { ...headers, "Content-Encoding": "gzip" } });
}

/** /agent/v1. No route takes a device's id: the token alone says whose data it is. */
export function createAgentApi(ctx: Context, sessions: Sessions): Hono<{ Bindings: Connection }> {
  const api = new Hono<{ Bindings: Connection }>();
  const commit = createGroupCommit(ctx);

  async function deviceIdOf(request: Request, limit: RateLimit): Promise<string> {
    const key = await sessions.check(request.headers.get("Authorization")?.replace(/^Bearer /i, "") ?? "");
    if (!key) throw new ApiError(401, "token_invalid", "the token is missing, expired or revoked");
    takeToken(ctx, limit, key.device_id);
    return key.device_id;
  }

  api.post("/activate", async ({ req, env }) => {
    takeToken(ctx, ACTIVATIONS, env.address);
    const request = await readBody(req.raw, activateRequest);
    await checkPublicKey(request.public_key);
    const answer = await commit(() => activate(ctx, request));
    returnToken(ctx, ACTIVATIONS, env.address);
    ctx.log("info", "activated a device", { device: answer.device.name, address: env.address });
    await enrolDevice(ctx, { actor: SYSTEM, message: "The device was activated" }, answer.device.id);
    return Response.json(answer);
  });

  api.post("/token", async ({ req, env }) => {
    takeToken(ctx, CLAIMS, env.address);
    const claim = await verifyClaim(ctx, (await readBody(req.raw, sessionRequest)).claim);
    await commit(() => {
      spendNonce(ctx, claim);
      takeToken(ctx, SESSIONS, claim.key.device_id);
    });
    returnToken(ctx, CLAIMS, env.address);
    const { addresses, broker } = gatewayOf(ctx);
    const { id, name } = getDevice(ctx, claim.key.device_id);
    return Response.json({
      token: await sessions.issue(claim.key),
      expires_in: sessions.seconds,
      device: { id, name },
      servers: addresses,
      mqtt_port: broker.port,
      reconnect_seconds: reconnectSeconds(ctx),
    } satisfies SessionResponse);
  });

  api.post("/sync", async ({ req }) => {
    const id = await deviceIdOf(req.raw, SYNCS);
    const request = await readBody(req.raw, syncRequest, UPLOAD_BODY_BYTES);
    const salvage = hasNews(ctx, getDevice(ctx, id), request) && (await commit(() => recordSync(ctx, id, request)));
    if (salvage) await sendSalvage(ctx, salvage);
    const answer = await answerSync(ctx, id, request);
    if (request.poll_seconds !== undefined) gatewayOf(ctx).broker.presence.polled(id, request.poll_seconds);
    const response = zipped(req.raw, answer);
    // A robot that runs its target has no more to say. Left open, the connections of a rollout would double the
    // sockets that a fleet takes.
    if (answer.target_id === request.current?.id) response.headers.set("Connection", "close");
    return response;
  });

  api.post("/pull", async ({ req, env }) => {
    const device = getDevice(ctx, await deviceIdOf(req.raw, PULLS));
    allowTime(req.raw, env);
    const file = await pullInstance(ctx, device, await readBody(req.raw, pullRequest));
    const content = { text: getContent(ctx, file.hash) };
    return zipped(req.raw, { file: { ...(await describeFile(ctx, file)), content } } satisfies PullResponse);
  });

  api.get("/mqtt", ({ req, env }) => {
    // Bun has answered by itself; the response only tells the router that the request is dealt with.
    if (env.server.upgrade(req.raw, { data: {} })) return new Response(null);
    throw new ApiError(400, "invalid_request", "expected a WebSocket with the subprotocol mqtt");
  });

  return api;
}
