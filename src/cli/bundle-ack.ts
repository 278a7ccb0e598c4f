import { readFileSync, statSync } from "node:fs";
import { decodeText } from "../document/decode.ts";
import { MAX_FILE_BYTES } from "../document/limits.ts";
import { InputError, type Problem } from "../document/problem.ts";
import type { Receipt } from "../protocol/bundle.ts";
import { connect, ServerError } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson, sayProblems } from "./output.ts";

const MAX_RECEIPT_BYTES = 6 * MAX_FILE_BYTES;

function readReceipt(file: string): string {
  try {
    if (statSync(file).size > MAX_RECEIPT_BYTES) throw new InputError("is larger than any receipt (60 MB)");
    const bytes = readFileSync(file);
    // One that holds large local edits may pass the limit of a text file.
    return bytes.length > MAX_FILE_BYTES ? bytes.toString() : decodeText(bytes, file);
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`cannot be read (${(cause as NodeJS.ErrnoException).code})`);
  }
}

function describe({ device_name: name, superseded, current_deployment_id: current, reports }: Receipt): string {
  if (superseded) return `${name}: the server has newer word than this receipt, so nothing changed`;
  const others = reports
    .filter(({ deployment_id }) => deployment_id !== current)
    .map(({ deployment_id, state, message }) => `\n  ${deployment_id} ${state}${message ? `: ${message}` : ""}`);
  return `${name}: runs ${current ?? "no deployment"}${others.join("")}`;
}

export default command({
  description: "Tell the server how a bundle went, from the receipts that miru agent import left",
  example: "miru bundle ack /media/stick/*.receipt",
  rest: "[RECEIPT]…",
  args: { receipt: { type: "positional", required: true, description: "A receipt's file" }, json: jsonFlag },
  async run({ args, rest }) {
    const client = connect();
    const receipts: Receipt[] = [];
    const problems: Problem[] = [];
    for (const file of [args.receipt, ...rest]) {
      let content: string | undefined;
      try {
        content = readReceipt(file);
        receipts.push(await client.send<Receipt>("POST", "/bundles/receipts", { content }));
      } catch (cause) {
        const isAboutFile = content === undefined || (cause instanceof ServerError && cause.status === 400);
        if (!isAboutFile) throw cause;
        problems.push(...(cause as InputError).problems.map((problem) => ({ ...problem, file })));
      }
    }
    if (args.json) printJson({ ok: problems.length === 0, receipts, problems });
    else for (const receipt of receipts) print(describe(receipt));
    sayProblems(problems);
    return problems.length === 0 ? 0 : 1;
  },
});
