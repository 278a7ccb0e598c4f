import { expect } from "bun:test";
import { atEnd } from "../support/cleanup.ts";
import { run } from "../support/python.ts";
import { until } from "../support/until.ts";

type Options = { cwd?: string; env?: Record<string, string> };
type Wanted = { schema?: string; type?: string; slot?: string; socket?: string; wait?: number };

export type App = ReturnType<typeof startDriver>;

const ABOUT = ["type", "slot", "filepath", "digest", "source", "content", "deployment", "edit", "awaiting"] as const;
const NON_FINITE: Record<string, number> = { inf: Infinity, "-inf": -Infinity };

/** Runs a step of a build, and gives what it printed. */
export async function must(command: string[], options: Options = {}) {
  const { code, stdout, stderr } = await run(command, options);
  expect(code === 0 ? "" : `${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`).toBe("");
  return stdout;
}

export function startProgram(command: string[], { cwd, env }: Options, onLine: (line: string) => void) {
  const child = Bun.spawn(command, { cwd, env: { ...process.env, ...env }, stdin: "pipe", stderr: "inherit" });
  atEnd(() => child.kill("SIGKILL"));
  void (async () => {
    let rest = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      lines.forEach(onLine);
    }
  })();
  return child;
}

/**
 * Talks to one of drivers/, each of which takes a command a line and answers `ok` or `error`. While it watches it
 * also says `change` and `problem`. Fields have U+001F between them, and U+001E stands for a line end in one.
 */
export function startDriver(command: string[], options: Options) {
  const changes: string[][] = [];
  const problems: string[] = [];
  let answer = Promise.withResolvers<string[]>();
  const child = startProgram(command, options, (line) => {
    const [kind, ...fields] = line.replaceAll("\x1e", "\n").split("\x1f");
    if (kind === "change") changes.push(fields);
    else if (kind === "problem") problems.push(fields.join(": "));
    else answer.resolve([kind as string, ...fields]);
  });
  void child.exited.then((code) => answer.resolve(["exit", String(code)]));

  /** The answer as one text: its fields, or `! code: message`. */
  async function tryTo(...words: string[]) {
    answer = Promise.withResolvers();
    child.stdin.write(`${words.join("\x1f")}\n`);
    await child.stdin.flush();
    const [kind, ...fields] = await answer.promise;
    if (kind === "exit") throw new Error(`the driver exited with ${fields}`);
    return kind === "ok" ? fields.join("\x1f") : `! ${fields.join(": ")}`;
  }

  async function ask(...words: string[]) {
    const text = await tryTo(...words);
    if (text.startsWith("! ")) throw new Error(`${words.join(" ")} ${text}`);
    return text;
  }

  const agentWords = ({ schema = "", type = "", slot = "", socket = "", wait = 60 }: Wanted) => [
    "agent",
    ...[schema, type, slot, socket, String(wait)],
  ];

  return {
    child,
    changes,
    problems,
    ask,
    tryTo,
    fromAgent: (wanted: Wanted) => ask(...agentWords(wanted)),
    tryAgent: (wanted: Wanted) => tryTo(...agentWords(wanted)),
    get: async (reader: string, ...paths: string[]) => (await tryTo("get", reader, ...paths)).replaceAll("\x1f", " | "),
    async float(path: string) {
      const text = await ask("get", "float", path);
      return NON_FINITE[text] ?? Number(text);
    },
    async about() {
      const fields = (await ask("about")).split("\x1f");
      const named = Object.fromEntries(ABOUT.map((name, i) => [name, fields[i]]));
      return { ...(named as Record<(typeof ABOUT)[number], string>), warnings: fields.slice(ABOUT.length) };
    },
    nextChange: () => until("a change", () => changes.shift()),
    nextProblem: () => until("a problem", () => problems.shift()),
  };
}
