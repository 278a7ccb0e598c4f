import type { TLSOptions } from "bun";
import type { Context } from "../context.ts";
import type { Listener } from "../listen.ts";
import type { Site } from "../site.ts";

const EVERY_MS = 5 * 60_000;

/** Renews the built-in certificate, or picks up the operator's renewed one, while serving. */
export function keepCertificatesFresh(
  ctx: Context,
  site: Site,
  listener: Listener,
  first: TLSOptions[],
): { refresh(): Promise<void>; stop(): void } {
  let inUse = first;
  let stopped = false;
  const refresh = async (): Promise<void> => {
    try {
      const next = await site.certificates(ctx.now().getTime());
      if (stopped || Bun.deepEquals(next, inUse)) return;
      listener.useTls(next);
      inUse = next;
      ctx.log("info", "serving a new certificate");
    } catch (cause) {
      ctx.log("error", "cannot renew the certificate; the old one stays", { error: (cause as Error).message });
    }
  };
  const timer = setInterval(refresh, EVERY_MS);
  return {
    refresh,
    stop() {
      stopped = true;
      clearInterval(timer);
    },
  };
}
