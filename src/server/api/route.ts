import type { z } from "zod";
import type { Actor, Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";

/** `resource:action`, as in `deployments:deploy`. */
export type Scope = `${string}:${string}`;

export interface Caller {
  readonly actor: Actor;
  readonly scopes: readonly string[];
  /** When its API key stops working. */
  readonly expiresAt?: string | null;
}

type ParamNames<P extends string> = P extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamNames<Rest> : never;

export interface Call<P extends string, Q, B> {
  readonly ctx: Context;
  readonly request: Request;
  readonly params: Readonly<Record<ParamNames<P>, string>>;
  readonly query: Q;
  readonly body: B;
  readonly actor: Actor;
  /** What the caller holds; nothing on a public route. */
  readonly caller: Caller;
  /** The network address that the request came from. */
  readonly address: string;
  /** The actor, with the body's `message`, else the `Miru-Message` header. */
  readonly cause: Cause;
  /** Refuses with 403 unless the caller also has this scope. */
  require(scope: Scope): void;
}

/** One operation of /api/v1. The same definition checks access, validates the request and gives the OpenAPI entry. */
export interface Route<P extends string = string, Q = unknown, B = unknown, R = unknown> {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Below /api/v1, with parameters in braces: `/devices/{device_id}`. */
  readonly path: P;
  readonly operationId: string;
  readonly summary: string;
  /** All of these scopes are needed; with none, any signed-in caller passes. */
  readonly access: "public" | readonly Scope[];
  /** A field that is an array takes repeated parameters; numbers arrive as text, so coerce them. */
  readonly query?: z.ZodType<Q>;
  readonly body?: z.ZodType<B>;
  /** For a body that may pass the usual limit. */
  readonly maxBodyBytes?: number;
  /** The JSON answer, or the media type of a `Response` that the handler makes itself. */
  readonly response: z.ZodType<R> | string;
  handle(call: Call<P, Q, B>): NoInfer<R> | Response | Promise<NoInfer<R> | Response>;
}

export function route<P extends string, Q = undefined, B = undefined, R = never>(definition: Route<P, Q, B, R>): Route {
  return definition as unknown as Route;
}
