import type { ArgsDef } from "citty";
import type { Command } from "./command.ts";

/** Every command by its words. Each is loaded only when it runs, or when help lists it. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: unknown }>>> = {
  // With no server
  init: () => import("./init.ts"),
  check: () => import("./check.ts"),
  render: () => import("./render.ts"),
  explain: () => import("./explain.ts"),
  validate: () => import("./validate.ts"),
  // Against a server: the fleet
  // Against a server: devices
  "device token": () => import("./device-token.ts"),
  "device revoke": () => import("./device-revoke.ts"),
  "bundle create": () => import("./bundle-create.ts"),
  "bundle ack": () => import("./bundle-ack.ts"),
  // Against a server: schemas, people and the audit trail
  // The server
  server: () => import("./server.ts"),
  // The agent
  "agent activate": () => import("./agent-activate.ts"),
  agent: () => import("./agent.ts"),
  "agent status": () => import("./agent-status.ts"),
  "agent import": () => import("./agent-import.ts"),
};

export async function loadCommand(name: string): Promise<Command<ArgsDef> | undefined> {
  return Object.hasOwn(COMMANDS, name) ? ((await COMMANDS[name]?.())?.default as Command<ArgsDef>) : undefined;
}
