import { readFileSync } from "node:fs";
import { decodeText } from "../document/decode.ts";
import { InputError } from "../document/problem.ts";

/** As a shell reads one word, but a backslash before a letter stays, for Windows paths. */
function unquote(text: string): string {
  return text.replace(
    /'([^']*)'|"([^"]*)"|\\(['" ])|\s+#.*$/g,
    (_, single, double, escaped) => single ?? double ?? escaped ?? "",
  );
}

/** The `KEY=value` lines of a file such as admin.env. */
export function readEnvFile(file: string): Record<string, string | undefined> {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    throw new InputError(`cannot be read (${(cause as NodeJS.ErrnoException).code})`, { file });
  }
  const lines = decodeText(bytes, file).split(/\r\n?|\n/);
  const pairs = lines.map((line) => /^(?:export\s+)?(\w+)\s*=\s*(.*)$/.exec(line.trim()) ?? []);
  return Object.fromEntries(pairs.flatMap(([, name, value = ""]) => (name ? [[name, unquote(value)]] : [])));
}
