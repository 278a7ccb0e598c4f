import { didYouMean } from "../document/nearest.ts";
import { InputError } from "../document/problem.ts";
import { parseInvocation } from "./arguments.ts";
import { UsageError } from "./command.ts";
import { COMMANDS, loadCommand } from "./commands.ts";
import { commandHelp, groupHelp } from "./help.ts";
import { print, printJson, say, sayProblems } from "./output.ts";

const isGroup = (words: string): boolean => Object.keys(COMMANDS).some((name) => name.startsWith(`${words} `));

/** Runs one command line and gives its exit code. */
export async function runCli(argv: readonly string[]): Promise<number> {
  const words = argv[0] === "help" ? [...argv.slice(1), "--help"] : [...argv];
  const options = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  const wantsHelp = options.includes("--help") || options.includes("-h");
  const path: string[] = [];
  while (words[0] !== undefined) {
    const longer = [...path, words[0]].join(" ");
    if (!Object.hasOwn(COMMANDS, longer) && !isGroup(longer)) break;
    path.push(words.shift() as string);
  }
  const name = path.join(" ");

  try {
    const command = await loadCommand(name);
    if (!command) return await answerGroup(name, words[0], wantsHelp);
    if (!wantsHelp) return (await command.run(parseInvocation(command, words, process.env))) ?? 0;
    print(await commandHelp(name, command));
    return 0;
  } catch (cause) {
    if (cause instanceof UsageError) {
      say(`error: ${cause.message}\nSee: miru ${name ? `${name} ` : ""}--help`);
      return 2;
    }
    const { problems } =
      cause instanceof InputError ? cause : new InputError(String((cause as Error).message ?? cause));
    if (options.includes("--json")) printJson({ ok: false, problems });
    sayProblems(problems);
    if (process.env.MIRU_DEBUG) console.error(cause);
    return 1;
  }
}

async function answerGroup(group: string, word: string | undefined, wantsHelp: boolean): Promise<number> {
  if (word !== undefined && !word.startsWith("-")) {
    const typed = `${group} ${word}`.trim();
    const known = Object.keys(COMMANDS).map((name) => name.split(" ", typed.split(" ").length).join(" "));
    throw new UsageError(`unknown command "${typed}"${didYouMean(typed, known)}`);
  }
  (wantsHelp ? print : say)(await groupHelp(group));
  return wantsHelp ? 0 : 2;
}
