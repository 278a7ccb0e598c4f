import { join } from "node:path";
import type { Frame } from "../support/agent.ts";
import { ROOT } from "../support/needs.ts";

/** One archive for each release, with throw-away keys. A released one is never made again. */
export const FIXTURES = join(ROOT, "test/fixtures/upgrade");
export const DRIVE = "/srv/miru/configs/drive.yaml";
export const PERCEPTION = "/srv/miru/configs/perception.json";

/** What the version that made a fixture said of it, in its recorded.json. */
export type Recorded = {
  user: { email: string; password: string };
  device: { id: string; name: string };
  /** Answers by their paths. */
  server: Record<string, object>;
  agent: Record<string, object>;
  audit: object[];
  events: Frame[];
};
