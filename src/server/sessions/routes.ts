import { ROLE_SCOPES } from "../../protocol/access.ts";
import {
  ChangePasswordRequest,
  InspectLinkRequest,
  LinkInfo,
  RedeemLinkRequest,
  Session,
  SignInRequest,
} from "../../protocol/user.ts";
import { invalidRequest } from "../api/check.ts";
import { type Route, route } from "../api/route.ts";
import type { Context } from "../context.ts";
import { hasUsers, presentUser } from "../users/row.ts";
import { csrfTokenOf, userOfToken } from "./authenticate.ts";
import { sessionCookie, tokenOf } from "./cookie.ts";
import { inspectLink, redeemLink } from "./redeem.ts";
import { changePassword, signIn } from "./sign-in.ts";
import { endSession } from "./store.ts";

const SMALL_BODY_BYTES = 16 * 1024;

function presentSession(ctx: Context, token: string | undefined): Session {
  const user = token && userOfToken(ctx, token);
  return {
    object: "session",
    user: user ? presentUser(user) : null,
    scopes: user ? ROLE_SCOPES[user.role] : [],
    csrf_token: user ? csrfTokenOf(token) : null,
    setup_needed: !user && !hasUsers(ctx),
  };
}

/** Moves the browser from the session that it had to this one, or to none. */
function switchTo(ctx: Context, request: Request, token: string | undefined): Response {
  const old = tokenOf(request);
  if (old) endSession(ctx, old);
  return Response.json(presentSession(ctx, token), { headers: { "Set-Cookie": sessionCookie(request, token) } });
}

export const sessionRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/session",
    operationId: "getSession",
    summary: "Say who is signed in with this cookie, if anyone",
    access: "public",
    response: Session,
    handle: ({ ctx, request }) => presentSession(ctx, tokenOf(request)),
  }),
  route({
    method: "POST",
    path: "/session",
    operationId: "signIn",
    summary: "Sign in with email and password",
    access: "public",
    body: SignInRequest,
    maxBodyBytes: SMALL_BODY_BYTES,
    response: Session,
    handle: async ({ ctx, request, address, body }) => switchTo(ctx, request, await signIn(ctx, address, body)),
  }),
  route({
    method: "DELETE",
    path: "/session",
    operationId: "signOut",
    summary: "Sign out",
    access: [],
    response: Session,
    handle: ({ ctx, request }) => switchTo(ctx, request, undefined),
  }),
  route({
    method: "POST",
    path: "/session/password",
    operationId: "changePassword",
    summary: "Change one's own password, which ends one's other sessions",
    access: [],
    body: ChangePasswordRequest,
    response: Session,
    async handle({ ctx, request, address, actor, body }) {
      if (actor.type !== "user") throw invalidRequest("an API key has no password");
      return switchTo(ctx, request, await changePassword(ctx, address, actor.id, body));
    },
  }),
  route({
    method: "POST",
    path: "/links/inspect",
    operationId: "inspectLink",
    summary: "Say what a one-time link is for, without using it",
    access: "public",
    body: InspectLinkRequest,
    maxBodyBytes: SMALL_BODY_BYTES,
    response: LinkInfo,
    handle: ({ ctx, address, body }) => inspectLink(ctx, address, body.token),
  }),
  route({
    method: "POST",
    path: "/links/redeem",
    operationId: "redeemLink",
    summary: "Use a one-time link, and sign in",
    access: "public",
    body: RedeemLinkRequest,
    maxBodyBytes: SMALL_BODY_BYTES,
    response: Session,
    handle: async ({ ctx, request, address, body }) => switchTo(ctx, request, await redeemLink(ctx, address, body)),
  }),
];
