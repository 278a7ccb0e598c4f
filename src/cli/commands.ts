import type { ArgsDef } from "citty";
import type { Command } from "./command.ts";

/** Every command by its words. Each is loaded only when it runs, or when help lists it. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: unknown }>>> = {
  // With no server
  // Against a server: the fleet
  // Against a server: devices
  // Against a server: schemas, people and the audit trail
  // The server
  // The agent
};

export async function loadCommand(name: string): Promise<Command<ArgsDef> | undefined> {
  return Object.hasOwn(COMMANDS, name) ? ((await COMMANDS[name]?.())?.default as Command<ArgsDef>) : undefined;
}
