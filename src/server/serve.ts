import { statfsSync } from "node:fs";
import { InputError } from "../document/problem.ts";
import { VERSION } from "../version.ts";
import { writeAdminEnv } from "./admin-env.ts";
import { openSessions } from "./agent-api/sessions.ts";
import { createApp } from "./app.ts";
import { backUpBeforeMigrating } from "./backups/create.ts";
import { startBroker } from "./broker/start.ts";
import { type Context, createContext, type Log } from "./context.ts";
import { type DataFolder, dataFolder, lockFolder } from "./data-folder.ts";
import { type Endpoint, printEndpoint } from "./hosts.ts";
import { type Handlers, listen } from "./listen.ts";
import { stopFeed } from "./overview/feed.ts";
import { startRollouts } from "./rollouts/run.ts";
import { openSite, type SiteOptions } from "./site.ts";
import { openDatabase } from "./store/open.ts";
import { openAuthority } from "./tls/authority.ts";
import { keepCertificatesFresh } from "./tls/refresh.ts";
import { firstAdminLink } from "./users/setup.ts";
import { startWebhooks } from "./webhooks/deliver.ts";

export interface ServerOptions extends SiteOptions {
  readonly dataDir: string;
  readonly mqttListen: Endpoint;
  readonly httpListen?: Endpoint;
  /** Where the executables for robots are. */
  readonly downloadsDir?: string;
  readonly log: Log;
  readonly now?: () => Date;
  /** How long an agent's JWT lasts. */
  readonly sessionSeconds?: number;
}

export interface RunningServer {
  readonly ctx: Context;
  /** Where this machine reaches it. */
  readonly url: string;
  /** Where robots and people reach it. */
  readonly publicUrl: string;
  readonly httpUrl: string | undefined;
  readonly mqttPort: number;
  readonly adminEnv: string;
  /** While no user exists: the path, with its fragment, at which the first admin signs up. It is a secret. */
  readonly firstAdminPath: string | undefined;
  /** Does now what happens every few minutes anyway. */
  refreshCertificates(): Promise<void>;
  stop(): Promise<void>;
}

/** Resolves once everything serves. A start that fails leaves nothing open. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { log } = options;
  const folder = dataFolder(options.dataDir);
  await using running = new AsyncDisposableStack();
  running.defer(lockFolder(folder));
  const db = running.adopt(await openStore(folder, log), (open) => open.close());
  const ctx = createContext(db, log, options.now);
  const authority = await openAuthority(folder, db.query("SELECT 1 FROM device_keys").get() !== null);
  const site = await openSite(options, folder, authority);
  const certificates = await site.certificates(ctx.now().getTime());
  const sessions = await openSessions(ctx, options.sessionSeconds);
  const app = createApp(ctx, sessions, options.downloadsDir);

  const broker = await startBroker(ctx, sessions, options.mqttListen, site.agentCertificate);
  running.defer(broker.stop);
  const handlers: Handlers = { fetch: app.fetch, websocket: broker.websocket };
  const https = listen(options.listen, "--listen", handlers, certificates);
  running.defer(https.stop);
  const http = options.httpListen && listen(options.httpListen, "--http-listen", handlers);
  if (http) running.defer(http.stop);
  running.defer(() => stopFeed(ctx));
  const addresses = site.addresses(https.port);
  ctx.gateway = { authority, addresses, broker };

  const refresher = keepCertificatesFresh(ctx, site, https, certificates);
  running.defer(refresher.stop);
  running.defer(startWebhooks(ctx));
  running.defer(startRollouts(ctx));
  // Robots that lose their connection from here on have not gone offline.
  running.defer(broker.presence.stop);

  const { url, caFile } = site.localAccess(https.port);
  const httpUrl = http && options.httpListen && `http://${printEndpoint({ ...options.httpListen, port: http.port })}`;
  const firstAdminPath = firstAdminLink(ctx);
  writeAdminEnv(ctx, folder.adminEnv, url, caFile);
  const publicUrl = addresses[0].url;
  log("info", "ready", {
    version: VERSION,
    url,
    public_url: publicUrl,
    http_url: httpUrl,
    mqtt_port: broker.port,
    ca_fingerprint: authority.fingerprint,
    data_dir: folder.path,
  });

  const parts = running.move();
  return {
    ctx,
    url,
    publicUrl,
    httpUrl,
    mqttPort: broker.port,
    adminEnv: folder.adminEnv,
    firstAdminPath,
    refreshCertificates: refresher.refresh,
    stop: () => parts.disposeAsync(),
  };
}

async function openStore(folder: DataFolder, log: Log): Promise<ReturnType<typeof openDatabase>> {
  const file = folder.database;
  try {
    await backUpBeforeMigrating(folder, log);
    return openDatabase(file);
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    // SQLite calls a full disk an I/O error where it cannot map its index.
    const reason = statfsSync(folder.path).bavail === 0 ? "the disk is full" : (cause as Error).message;
    throw new InputError(`cannot open the database (${reason})`, { file });
  }
}
