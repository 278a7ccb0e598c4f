import type { Address } from "../../protocol/trust.ts";
import { ApiError } from "../api/error.ts";
import type { Broker } from "../broker/start.ts";
import type { Context } from "../context.ts";
import type { Authority } from "../tls/authority.ts";

/** The side of a running server that faces its agents. */
export interface Gateway {
  readonly authority: Authority;
  /** Where robots reach it, the best first. Either all are a proxy's, or none. */
  readonly addresses: readonly [Address, ...Address[]];
  readonly broker: Broker;
}

export function gatewayOf(ctx: Context): Gateway {
  if (!ctx.gateway) throw new ApiError(503, "not_listening", "the server is not accepting agents yet");
  return ctx.gateway;
}
