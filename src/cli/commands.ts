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
  // Against a server: schemas, people and the audit trail
  // The server
  // The agent
};

export async function loadCommand(name: string): Promise<Command<ArgsDef> | undefined> {
  return Object.hasOwn(COMMANDS, name) ? ((await COMMANDS[name]?.())?.default as Command<ArgsDef>) : undefined;
}
