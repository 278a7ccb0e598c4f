import { execFile } from "node:child_process";
import { createReadStream, existsSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { type Agent, type Answer, callAgent, Refusal } from "./agent.ts";
import { MiruError } from "./error.ts";
import { parseAnswer, toPlain, type Value } from "./value.ts";

const MAX_FILE_BYTES = 10 * 1024 * 1024;

export interface FileSource {
  readonly schema: string;
  readonly instance: string;
  /** Read before the file was validated, so that no later edit goes unseen. */
  readonly seen: string | undefined;
}

export interface AgentSource {
  readonly agent: Agent;
  /** Gives the same config again. */
  readonly route: string;
}

interface Problem {
  readonly severity: string;
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  readonly path?: string;
}

/** In base64. It stops just past the size that miru takes, which leaves the refusal to miru. */
export async function readFile(path: string): Promise<string | undefined> {
  try {
    if (!(await stat(path)).isFile()) return undefined;
    return (await buffer(createReadStream(path, { end: MAX_FILE_BYTES }))).toString("base64");
  } catch {
    return undefined;
  }
}

async function listFolder(path: string): Promise<string[]> {
  const mark = async (name: string): Promise<string> =>
    (await stat(join(path, name)).catch(() => undefined))?.isDirectory() ? `${name}/` : name;
  return Promise.all((await readdir(path).catch(() => [])).map(mark));
}

function describe({ file, line, path, message }: Problem): string {
  return [[file, line].filter(Boolean).join(":"), path, message].filter(Boolean).join(": ");
}

/** Gives the fields that the agent would. */
export async function validate({ schema, instance }: FileSource): Promise<Answer> {
  const miru = process.env.MIRU_EXECUTABLE || "miru";
  const words = ["validate", "--print", "json", "--json", "--", schema, instance];
  const output = await new Promise<string>((done, fail) => {
    execFile(miru, words, { maxBuffer: 2 ** 29 }, (cause, stdout) => {
      const message = `cannot run "${miru}" to validate the config: put miru on PATH, or set MIRU_EXECUTABLE`;
      if (typeof cause?.code === "string") fail(new MiruError("miru_not_found", message, { cause }));
      else done(stdout);
    });
  });
  const report = parseAnswer(output);
  if (!report?.has("problems")) {
    throw new MiruError("invalid_answer", `"${miru} validate" gave no report: run it by hand to see why`);
  }
  const problems = toPlain(report.get("problems") ?? []) as unknown as Problem[];
  if (!report.get("ok")) {
    const errors = problems.filter(({ severity }) => severity === "error");
    throw new MiruError("invalid_config", errors.map(describe).join("\n"));
  }
  const values = report.get("values");
  return new Map<string, Value>([
    ...report,
    ["schema_digest", report.get("digest") ?? null],
    ["filepath", instance],
    ["source", "file"],
    ["content", typeof values === "string" ? values : null],
    ["warnings", problems.map(describe)],
  ]);
}

export function configRoute(configType: string, slot = "", digest = ""): string {
  return `/configs/${encodeURIComponent(configType)}?${new URLSearchParams({ slot, digest })}`;
}

/** Presents the schema, and then whatever the agent finds that it refers to. */
export async function pull(agent: Agent, schema: string, configType?: string, slot?: string): Promise<Answer> {
  if (!existsSync(schema)) throw new MiruError("invalid_schema", `${schema}: no such file`);
  const [files, folders] = [Object.create(null), Object.create(null)];
  const count = (): number => Object.keys(files).length + Object.keys(folders).length;
  const body = { schema: basename(schema), files, folders, config_type: configType, slot };
  const deadline = performance.now() + agent.waitMs;
  for (;;) {
    try {
      return await callAgent(agent, { method: "POST", route: "/configs/pull", body }, deadline);
    } catch (cause) {
      if (!(cause instanceof Refusal) || cause.code !== "files_needed") throw cause;
      const sent = count();
      for (const name of cause.params.files ?? []) {
        const base64 = await readFile(resolve(schema, "..", name));
        files[name] = base64 === undefined ? null : { base64 };
      }
      for (const name of cause.params.folders ?? []) folders[name] = await listFolder(resolve(schema, "..", name));
      if (count() === sent) throw cause;
    }
  }
}
