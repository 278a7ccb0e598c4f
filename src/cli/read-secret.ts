import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { InputError } from "../document/problem.ts";

/** One line of standard input. At a terminal it is asked for, and not shown. */
export async function readSecret(prompt: string): Promise<string> {
  const terminal = Boolean(process.stdin.isTTY);
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal, historySize: 0 });
  if (terminal) process.stderr.write(`${prompt}: `);
  try {
    for await (const line of lines) return line.replace(/^\uFEFF/, "");
  } finally {
    lines.close();
    if (terminal) process.stderr.write("\n");
  }
  throw new InputError(`expected the ${prompt} on standard input, found nothing`);
}
