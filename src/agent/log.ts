import { writeSync } from "node:fs";

export interface Log {
  info(message: string): void;
  warn(message: string): void;
}

/** One line for each message on standard error, whatever a name or a command's output holds. */
export function stderrLog(): Log {
  const writer = (level: string) => (message: string) => {
    const line = message.replace(/\p{Cc}/gu, (char) => (char === "\n" ? " | " : " "));
    try {
      writeSync(2, `${new Date().toISOString()} ${level} ${line}\n`);
    } catch {
      // A log on a full disk or a closed pipe must not stop the agent.
    }
  };
  return { info: writer("info"), warn: writer("warn") };
}
