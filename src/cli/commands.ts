import type { ArgsDef } from "citty";
import type { Command } from "./command.ts";

/** Every command by its words. Each is loaded only when it runs, or when help lists it. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: unknown }>>> = {
  // With no server
  init: () => import("./init.ts"),
  import: () => import("./import.ts"),
  check: () => import("./check.ts"),
  render: () => import("./render.ts"),
  explain: () => import("./explain.ts"),
  validate: () => import("./validate.ts"),
  // Against a server: the fleet
  plan: () => import("./plan.ts"),
  apply: () => import("./apply.ts"),
  export: () => import("./export.ts"),
  "revision list": () => import("./revision-list.ts"),
  "revision show": () => import("./revision-show.ts"),
  "revision rollback": () => import("./revision-rollback.ts"),
  "fleet values": () => import("./fleet-values.ts"),
  "fleet find": () => import("./fleet-find.ts"),
  "fleet behind": () => import("./fleet-behind.ts"),
  // Against a server: devices
  "device list": () => import("./device-list.ts"),
  "device show": () => import("./device-show.ts"),
  "device move": () => import("./device-move.ts"),
  "device rename": () => import("./device-rename.ts"),
  "device archive": () => import("./device-archive.ts"),
  "device restore": () => import("./device-restore.ts"),
  "device diff": () => import("./device-diff.ts"),
  "device token": () => import("./device-token.ts"),
  "device revoke": () => import("./device-revoke.ts"),
  "bundle create": () => import("./bundle-create.ts"),
  "bundle ack": () => import("./bundle-ack.ts"),
  // Against a server: schemas, people and the audit trail
  login: () => import("./login.ts"),
  logout: () => import("./logout.ts"),
  "schema push": () => import("./schema-push.ts"),
  "schema list": () => import("./schema-list.ts"),
  "release create": () => import("./release-create.ts"),
  "release list": () => import("./release-list.ts"),
  "user list": () => import("./user-list.ts"),
  "user invite": () => import("./user-invite.ts"),
  "user role": () => import("./user-role.ts"),
  "user link": () => import("./user-link.ts"),
  "user remove": () => import("./user-remove.ts"),
  "key list": () => import("./key-list.ts"),
  "key create": () => import("./key-create.ts"),
  "key revoke": () => import("./key-revoke.ts"),
  "webhook list": () => import("./webhook-list.ts"),
  "webhook add": () => import("./webhook-add.ts"),
  "webhook update": () => import("./webhook-update.ts"),
  "webhook test": () => import("./webhook-test.ts"),
  "webhook deliveries": () => import("./webhook-deliveries.ts"),
  "webhook remove": () => import("./webhook-remove.ts"),
  audit: () => import("./audit.ts"),
  // The server
  server: () => import("./server.ts"),
  "server reset-password": () => import("./server-reset-password.ts"),
  // The agent
  "agent activate": () => import("./agent-activate.ts"),
  agent: () => import("./agent.ts"),
  "agent status": () => import("./agent-status.ts"),
  "agent import": () => import("./agent-import.ts"),
};

export async function loadCommand(name: string): Promise<Command<ArgsDef> | undefined> {
  return Object.hasOwn(COMMANDS, name) ? ((await COMMANDS[name]?.())?.default as Command<ArgsDef>) : undefined;
}
