import type { ArgsDef, ParsedArgs } from "citty";

export interface Invocation<T extends ArgsDef> {
  readonly args: ParsedArgs<T>;
  /** Every value of a flag that may be repeated. */
  all(flag: keyof T & string): string[];
  /** The positional arguments after the declared ones, for a command with `rest`. */
  readonly rest: readonly string[];
}

export interface Command<T extends ArgsDef = ArgsDef> {
  readonly description: string;
  /** One or more whole command lines. */
  readonly example: string;
  readonly args: T;
  /** Names further positional arguments in the help. Without it they are wrong usage. */
  readonly rest?: string;
  /** Whether each flag may also come from the environment: `--data-dir` as `MIRU_DATA_DIR`. */
  readonly env?: boolean;
  /** Gives the exit code, 0 by default. Throw `InputError` for exit 1 and `UsageError` for exit 2. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that just ends returns nothing
  run(invocation: Invocation<T>): Promise<number | void>;
}

export function command<const T extends ArgsDef>(definition: Command<T>): Command<T> {
  return definition;
}

export class UsageError extends Error {}

export const jsonFlag = { type: "boolean", description: "Print the result as JSON" } as const;
export const slotFlag = {
  type: "string",
  valueHint: "KEY",
  description: "The slot, for a schema with several",
} as const;
export const messageFlag = {
  type: "string",
  alias: "m",
  valueHint: "TEXT",
  description: "Why, for the audit trail",
} as const;
