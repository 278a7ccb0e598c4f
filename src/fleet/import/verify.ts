import { diffValues } from "../../document/diff.ts";
import type { DocumentFormat } from "../../document/document.ts";
import { parseDocument } from "../../document/parse.ts";
import { toPointer } from "../../document/pointer.ts";
import { error, foldProblems, InputError, isError, type Problem } from "../../document/problem.ts";
import { memoryReader } from "../../schema/disk.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { loadFolder } from "../load.ts";
import type { RenderedFile } from "../model.ts";
import { describeValue } from "../origin.ts";
import { renderDevices } from "../render.ts";
import type { Config } from "./config.ts";
import type { Copy } from "./pile.ts";

type Expected = Pick<Config, "stack" | "isSwitch">;

function differences(copy: Copy | undefined, file: RenderedFile | undefined, { stack, isSwitch }: Expected): Problem[] {
  if (copy?.text === file?.text) return [];
  const place = { file: copy?.file, config_type: stack.configType };
  if (!copy?.document || !file)
    return [
      error(copy && file ? "comes out with other text" : `comes out ${file ? "with" : "without"} this file`, place),
    ];
  const { document } = copy;
  // The text is read again, since that is what a robot gets.
  const { value } = parseDocument(file.text, { file: copy.file, format: stack.format as DocumentFormat }).withBooleans(
    isSwitch,
  );
  return diffValues(document.value ?? new Map(), value ?? new Map()).map(({ path, before, after }) =>
    error(`is ${describeValue(before)}, but comes out as ${describeValue(after)}`, {
      ...place,
      line: document.lineOf(path),
      path: toPointer(path),
    }),
  );
}

/** Renders every device from the new folder and compares with its own files, values and kinds. */
export async function verifyImport(files: readonly SourceFile[], configs: readonly Expected[]): Promise<void> {
  const problems: Problem[] = [];
  try {
    const { fleet, devices } = await loadFolder(memoryReader(files));
    let device = 0;
    for await (const rendered of renderDevices(fleet, devices)) {
      problems.push(...rendered.problems.filter(isError));
      const byType = new Map(rendered.files.map((file) => [file.target.config.configType, file]));
      for (const config of rendered.valid ? configs : []) {
        const file = byType.get(config.stack.configType);
        const found = differences(config.stack.copies[device], file, config);
        problems.push(...found.map((problem) => ({ ...problem, devices: [rendered.device.name] })));
      }
      device++;
    }
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    problems.push(...cause.problems);
  }
  if (problems.length === 0) return;
  throw new InputError([
    ...foldProblems(problems),
    error("the imported fleet does not give every robot its own values back, so nothing was written"),
  ]);
}
