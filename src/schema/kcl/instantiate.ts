import { randomUUID } from "node:crypto";
import { InputError, type Problem } from "../../document/problem.ts";
import { isList, isMap, type Value } from "../../document/value.ts";
import { parseValue, printValue } from "../../document/value-text.ts";
import type { Workspace } from "./workspace.ts";

/** Starts the lines that are meant for us, among whatever a schema prints. */
export const MARK: string = randomUUID();

const RUN_CHARACTERS = 500_000;

export interface Instance {
  /** The completed value, or what KCL said. */
  readonly outcome: { readonly value: Value } | { readonly problem: Problem };
  /** What instrumented checks reported on the way. */
  readonly reports: readonly Value[];
}

/** How many values the next run takes. It learns from one call to the next. */
export interface Pace {
  size: number;
  readonly most: number;
  /** How long a run should take. */
  readonly runMs: number;
}

/**
 * The same program for any values, which it gets as data. A plain dict would be merged into a schema's defaults,
 * lists item by item, so each is rebuilt: `=` replaces a list or a scalar, and `:` merges a map.
 */
export function driverFor(call: string): string {
  return `import json as _miru_json
_miru_data = lambda _miru_node: any -> any {
    {
        **{_miru_k = _miru_v for _miru_k, _miru_v in _miru_node.plain}
        **{_miru_k = _miru_data(_miru_v) for _miru_k, _miru_v in _miru_node.set}
        **{_miru_k: _miru_data(_miru_v) for _miru_k, _miru_v in _miru_node.merge}
    } if "plain" in _miru_node else [
        _miru_data(_miru_v) for _miru_v in _miru_node.items
    ] if "items" in _miru_node else float(_miru_node.digits) if "digits" in _miru_node else _miru_node.value
}
_miru_done = [
    print("\\n${MARK}=" + _miru_json.encode(${call} {**_miru_data(_miru_each)}, ignore_private=True))
    for _miru_each in option("miru")
]
`;
}

/** Makes an instance of the root schema from each value. KCL stops at a failure, so the next run starts after it. */
export async function instantiate(
  workspace: Workspace,
  driver: string,
  values: readonly Value[],
  pace: Pace,
): Promise<Instance[]> {
  const texts = values.map(encode);
  const instances: Instance[] = [];
  while (instances.length < values.length) {
    let characters = 0;
    const batch = texts.slice(instances.length, instances.length + pace.size).filter((text, i) => {
      characters += text.length;
      return i === 0 || characters < RUN_CHARACTERS;
    });
    const started = performance.now();
    const { printed, problems } = await workspace.run(driver, `[${batch.join()}]`);
    const before = instances.length;
    let reports: Value[] = [];
    for (const line of printed.split("\n").filter((each) => each.startsWith(MARK))) {
      const value = parseValue(line.slice(MARK.length + 1));
      if (line[MARK.length] !== "=") reports.push(value);
      else {
        instances.push({ outcome: { value }, reports });
        reports = [];
      }
    }
    const done = instances.length - before;
    const problem = problems.at(-1);
    if (problem && done < batch.length) instances.push({ outcome: { problem }, reports });
    else if (problem) throw new InputError(problems);
    else if (done !== batch.length) throw new InputError(`KCL gave ${done} results for ${batch.length} values`);
    const affordable = Math.floor(((done + 1) * pace.runMs) / (performance.now() - started));
    pace.size = Math.max(1, Math.min(affordable, problem ? 2 * done + 1 : Math.max(pace.size, 8 * done), pace.most));
  }
  return instances;
}

/** The nodes that the driver reads. A key that `set` or `merge` fills also stands in `plain`, for its place. */
function encode(value: Value): string {
  if (isPlain(value)) return `{"value":${printValue(value)}}`;
  if (isList(value)) return `{"items":[${value.map(encode).join()}]}`;
  if (!isMap(value)) return `{"digits":"${printValue(value)}"}`;
  const [plain, set, merge]: [string[], string[], string[]] = [[], [], []];
  for (const [key, child] of value) {
    const name = JSON.stringify(key);
    plain.push(`${name}:${isPlain(child) ? printValue(child) : isMap(child) ? "{}" : "null"}`);
    if (!isPlain(child)) (isMap(child) ? merge : set).push(`${name}:${encode(child)}`);
  }
  return `{"plain":{${plain.join()}},"set":{${set.join()}},"merge":{${merge.join()}}}`;
}

/** KCL's JSON reader is exact only for floats of up to 15 digits with small exponents; `float()` is exact for all. */
function isPlain(value: Value): boolean {
  if (isList(value)) return value.every(isPlain);
  return typeof value === "number" ? /^-?[\d.]{1,16}$/.test(printValue(value)) : !isMap(value);
}
