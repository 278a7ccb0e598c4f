import { toPointer } from "../../document/pointer.ts";
import { error, InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import { parseValue, printValue } from "../../document/value-text.ts";
import { readAttributes } from "../engine/annotations.ts";
import { checkEach, shareWith } from "../engine/complete.ts";
import { type Engine, engineFor } from "../engine/engine.ts";
import { placeFiles } from "../engine/gather.ts";
import { fieldOfOutline } from "../jsonschema/field.ts";
import type { Checked, Schema, SchemaSource, Violation } from "../schema.ts";

/** Keeps a request and its answer small beside the helper's memory, and lets other schemas take turns. */
const BATCH_CHARACTERS = 500_000;

/** The shapes of helper/cue/engine.go. */
interface Answer {
  readonly problems?: readonly Violation[];
  readonly digest?: string;
  readonly outline?: string;
  readonly attributes?: readonly { readonly message: string; readonly file: string; readonly line: number }[];
  readonly checked?: readonly { readonly value?: string; readonly violations?: readonly Violation[] }[];
}

export async function compileCue(source: SchemaSource, engine: Engine = engineFor("CUE")): Promise<Schema> {
  const { ask, named } = connect(source, engine);
  const { digest = "", outline = "{}", attributes = [] } = await ask("describe");

  const checkAll = async (values: readonly Value[]): Promise<Checked[]> => {
    const results: Checked[] = [];
    for (const batch of batchesOf(values)) {
      for (const { value, violations = [] } of (await ask("check", batch)).checked ?? []) {
        const input = values[results.length] as Value;
        results.push({
          value: value ? shareWith(input, parseValue(value)) : input,
          violations: violations.map((each) => ({ line: 1, ...named(each) })),
        });
      }
    }
    return results;
  };
  const ours = attributes.map(named).map(({ message, file, line }) => ({ text: message, file, line }));
  return {
    source,
    digest,
    annotations: readAttributes(ours).annotations,
    warnings: [],
    root: fieldOfOutline(parseValue(outline), (file) => named({ file, message: "" }).file),
    fillDefaults: (value) => value,
    check: (values) => checkEach(engine, values, checkAll),
  };
}

export async function evaluateCue(source: SchemaSource, engine: Engine = engineFor("CUE")): Promise<Value> {
  const { ask, refuse } = connect(source, engine);
  const { value, violations = [] } = (await ask("evaluate")).checked?.[0] ?? {};
  return value ? parseValue(value) : refuse(violations);
}

interface Connection {
  ask(action: "describe" | "check" | "evaluate", values?: readonly string[]): Promise<Answer>;
  /** With the user's names for files in place of the engine's. */
  named<Found extends Pick<Violation, "file" | "message">>(found: Found): Found & { file: string };
  refuse(problems: readonly Violation[]): never;
}

function connect({ documents }: SchemaSource, engine: Engine): Connection {
  const placed = placeFiles(documents);
  const files = [...placed].map(([path, { data }]) => ({ path, data }));
  const rootName = documents[0]?.name ?? "";

  const named: Connection["named"] = (found) => ({
    ...found,
    file: placed.get(found.file ?? "")?.name ?? rootName,
    message: found.message.replaceAll(/(\/-)+\//g, ""),
  });
  const refuse: Connection["refuse"] = (problems) => {
    throw new InputError(
      problems
        .map(named)
        .map(({ message, path, ...place }) =>
          error(message, path.length ? { ...place, path: toPointer(path) } : place),
        ),
    );
  };
  const ask: Connection["ask"] = async (action, values) => {
    const answer = await engine.ask<Answer>({ action, files, values }, rootName);
    return answer.problems ? refuse(answer.problems) : answer;
  };
  return { ask, named, refuse };
}

function* batchesOf(values: readonly Value[]): Generator<string[]> {
  let batch: string[] = [];
  let size = 0;
  for (const value of values) {
    const text = printValue(value);
    batch.push(text);
    size += text.length;
    if (size < BATCH_CHARACTERS && batch.length < 250) continue;
    yield batch;
    [batch, size] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
