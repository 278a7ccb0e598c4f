import { type ArgDef, type ArgsDef, parseArgs } from "citty";
import { didYouMean } from "../document/nearest.ts";
import { type Command, type Invocation, UsageError } from "./command.ts";

/** `-0.5` and `-.inf` are values, not flags. */
const FLAG = /^-(-.|[A-Za-z]$)/;

export function environmentName(flag: string): string {
  return `MIRU_${flag.toUpperCase().replaceAll("-", "_")}`;
}

/** citty passes over unknown flags and keeps one value of a repeated one, so the words are sorted out here first. */
export function parseInvocation(
  command: Command,
  words: readonly string[],
  env: NodeJS.ProcessEnv,
): Invocation<ArgsDef> {
  const flags = Object.entries(command.args).filter(([, def]) => def.type !== "positional");
  const declared = Object.entries(command.args).filter(([, def]) => def.type === "positional");
  const { given, positionals } = sortWords(flags, words);
  for (const [name] of command.env ? flags : []) {
    const value = env[environmentName(name)];
    if (value && !given.has(name)) given.set(name, [value]);
  }

  const missing = declared[positionals.length];
  if (missing && missing[1].required !== false && missing[1].default === undefined) {
    throw new UsageError(`missing ${missing[0].toUpperCase()}`);
  }
  const rest = positionals.slice(declared.length);
  if (rest.length > 0 && !command.rest) throw new UsageError(`unexpected argument "${rest[0]}"`);

  const normal = flags.flatMap(([name, def]) => {
    const value = given.get(name)?.at(-1);
    if (value === undefined) return [];
    return def.type === "boolean" ? [`--${readSwitch(name, value) ? "" : "no-"}${name}`] : [`--${name}=${value}`];
  });
  try {
    const args = parseArgs([...normal, "--", ...positionals], command.args);
    return { args, rest, all: (flag) => given.get(flag) ?? [] };
  } catch (cause) {
    throw new UsageError(Bun.stripANSI((cause as Error).message));
  }
}

function sortWords(
  flags: [string, ArgDef][],
  words: readonly string[],
): { given: Map<string, string[]>; positionals: string[] } {
  const given = new Map<string, string[]>();
  const positionals: string[] = [];
  const queue = [...words];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    if (word === "--") positionals.push(...queue.splice(0));
    else if (!FLAG.test(word)) positionals.push(word);
    else {
      const [, spelled = "", inline] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      const negated = flags.find(([name, def]) => def.type === "boolean" && spelled === `--no-${name}`);
      const flag =
        negated ??
        flags.find(([name, def]) => spelled === `--${name}` || ("alias" in def && spelled === `-${def.alias}`));
      if (!flag) {
        const known = flags.map(([name]) => `--${name}`);
        throw new UsageError(`unknown flag ${spelled}${didYouMean(spelled, known)}`);
      }
      const [name, def] = flag;
      const next = () => (queue[0]?.startsWith("--") ? undefined : queue.shift());
      const value = def.type === "boolean" ? (negated ? "false" : (inline ?? "true")) : (inline ?? next());
      if (value === undefined) throw new UsageError(`--${name} needs a value`);
      given.set(name, [...(given.get(name) ?? []), value]);
    }
  }
  return { given, positionals };
}

function readSwitch(name: string, value: string): boolean {
  if (/^(true|1|yes)$/i.test(value)) return true;
  if (/^(false|0|no)$/i.test(value)) return false;
  throw new UsageError(`--${name} is true or false, not "${value}"`);
}
