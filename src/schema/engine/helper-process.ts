/** The exit codes of helper/limits. */
const EXIT_TIME = 70;
const EXIT_MEMORY = 71;
const KEPT_ERROR_TEXT = 4000;

export interface Reply<Result> {
  readonly result?: Result;
  readonly error?: string;
  /** The process holds so much memory that it should be replaced. */
  readonly spent?: boolean;
}

/** Why a process ended before it answered. */
export type Ending = { readonly cause: "time" | "memory" | "depth" | "start" | "crash"; readonly detail: string };

export interface HelperProcess {
  readonly pid: number;
  isRunning(): boolean;
  /** One request at a time. Only while one is open does the helper keep this process alive. */
  ask<Result>(request: object): Promise<Reply<Result> | Ending>;
  stop(): void;
}

/** The helper gets no environment, and ends by itself once its standard input closes. */
export function startHelper(command: readonly string[]): HelperProcess {
  const child = Bun.spawn([...command], {
    env: {},
    cwd: "/",
    stdio: ["pipe", "pipe", "pipe"],
    // Ctrl-C is for the parent, which may want to finish its request first.
    detached: true,
  });
  child.unref();
  const output = child.stdout.getReader();
  const errors = child.stderr.getReader();

  const readLine = async (): Promise<string | undefined> => {
    const chunks: Uint8Array[] = [];
    for (let { value } = await output.read(); value; { value } = await output.read()) {
      chunks.push(value);
      if (value.at(-1) === 0x0a) return Buffer.concat(chunks).toString();
    }
    return undefined;
  };
  const readEnding = async (): Promise<Ending> => {
    let text = "";
    for (let { value } = await errors.read(); value; { value } = await errors.read()) {
      if (text.length < KEPT_ERROR_TEXT) text += Buffer.from(value).toString();
    }
    return endingOf(await child.exited, text);
  };

  return {
    pid: child.pid,
    isRunning: () => child.exitCode === null && child.signalCode === null,
    async ask(request) {
      child.ref();
      try {
        // A write fails only if the process has ended, which reading reports.
        const written = (async () => {
          await child.stdin.write(`${JSON.stringify(request)}\n`);
          await child.stdin.flush();
        })().catch(() => {});
        const [line] = await Promise.all([readLine(), written]);
        return line === undefined ? await readEnding() : JSON.parse(line);
      } finally {
        child.unref();
      }
    },
    stop: () => child.kill("SIGKILL"),
  };
}

function endingOf(code: number, errors: string): Ending {
  const detail = errors.trim().split("\n")[0] || `exit code ${code}`;
  if (code === EXIT_TIME) return { cause: "time", detail };
  if (code === EXIT_MEMORY || /out of memory|memory allocation|cannot allocate memory/.test(errors)) {
    return { cause: "memory", detail };
  }
  if (/stack overflow|stack exceeds|overflowed its stack/.test(errors)) return { cause: "depth", detail };
  // KCL's stack has no check but the page at its end, and an address that is not 0 is all that tells it apart.
  if (/^SIGSEGV.*\n.* addr=0x[1-9a-f]/.test(errors)) return { cause: "depth", detail };
  return { cause: /^cannot run:|error while loading/.test(errors) ? "start" : "crash", detail };
}
