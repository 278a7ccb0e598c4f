import type { AuditEntry } from "../protocol/audit.ts";
import type { List } from "../protocol/envelope.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { oneLine, showTime, splitValues } from "./listing.ts";
import { readMoment } from "./moment.ts";
import { print, printJson, say } from "./output.ts";

const USUAL_LIMIT = 50;

function printEntry({ created_at, actor, action, subject_id, device_name, message, changes }: AuditEntry): void {
  print(
    oneLine([showTime(created_at), actor.name, action, device_name ?? subject_id, message].filter(Boolean).join("  ")),
  );
  for (const { config_type, slot, path, before, after } of changes) {
    const values = before === null && after === null ? "changed" : `${before ?? "(none)"} → ${after ?? "(none)"}`;
    print(`    ${oneLine([config_type, slot && `[${slot}]`, path].filter(Boolean).join(" "))}: ${values}`);
  }
}

function readLimit(text: string | undefined): number {
  if (text === undefined) return USUAL_LIMIT;
  if (text === "all") return Number.POSITIVE_INFINITY;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new UsageError(`--limit takes a number or "all", not "${text}"`);
}

export default command({
  description: "Show who changed what, when and why, newest first",
  example: "miru audit --device cart-01 --path controller.vx_max\nmiru audit --since 2026-03-01 --csv > audit.csv",
  args: {
    device: { type: "string", valueHint: "NAME", description: "Only this device; may be repeated" },
    actor: { type: "string", valueHint: "NAME", description: "Only this user's email, key or device; may be repeated" },
    action: {
      type: "string",
      valueHint: "ACTION",
      description: "Only this action (device.renamed) or resource (device)",
    },
    "config-type": { type: "string", valueHint: "SLUG", description: "Only changes to this config type" },
    path: { type: "string", valueHint: "PATH", description: "Only changes at or below this pointer or dotted path" },
    since: { type: "string", valueHint: "TIME", description: "From a date, a time, or a span ago such as 12h" },
    until: { type: "string", valueHint: "TIME", description: "Up to, and without, this time" },
    limit: { type: "string", valueHint: "N", description: `The most entries, or "all" (default: ${USUAL_LIMIT})` },
    json: jsonFlag,
    csv: { type: "boolean", description: "Print every matching entry as CSV, a row for each change" },
  },
  async run({ args, all }) {
    if (args.csv && (args.json || args.limit)) throw new UsageError("--csv goes with neither --json nor --limit");
    const limit = readLimit(args.limit);
    const query = {
      device_id: all("device"),
      actor: all("actor"),
      action: splitValues(all("action")),
      config_type: args["config-type"],
      path: args.path,
      since: args.since && readMoment("since", args.since, "ago"),
      until: args.until && readMoment("until", args.until, "ago"),
    };
    const client = connect();
    if (args.csv) {
      const { body } = await client.fetch("GET", "/audit.csv", { query });
      for await (const chunk of body ?? []) await new Promise((written) => process.stdout.write(chunk, written));
      return;
    }

    const entries: AuditEntry[] = [];
    let hasMore = true;
    while (hasMore && entries.length < limit) {
      const page = { ...query, before: entries.at(-1)?.id, limit: Math.min(limit - entries.length, 100) };
      const { data, has_more } = await client.get<List<AuditEntry>>("/audit", page);
      if (!args.json) for (const entry of data) printEntry(entry);
      entries.push(...data);
      hasMore = has_more;
    }
    if (args.json) printJson(entries);
    else if (entries.length === 0) say("No entry matches.");
    if (hasMore) say(`These are the newest ${entries.length}. For the rest: --limit all`);
  },
});
