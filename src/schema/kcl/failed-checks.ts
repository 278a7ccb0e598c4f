import { childOf, isList, isMap, type Path, sameValue, type Value, type ValueMap } from "../../document/value.ts";
import type { SourceFile, Violation } from "../schema.ts";
import { shorten, showValue } from "../show.ts";
import { MARK } from "./instantiate.ts";
import { type CheckModel, optionsOf, type SchemaModel, schemaFor, schemasIn, type Type } from "./model.ts";
import { type Node, namesIn, spansIn } from "./syntax.ts";
import { applyWraps, type Wrap } from "./wrap.ts";

/**
 * KCL stops at the first check that fails, and does not say for which part of the value. A value that it has refused
 * runs again through a copy of the program in which a check reports and goes on. The copy never gives the verdict.
 */
export interface Instrumented {
  readonly documents: readonly SourceFile[];
  /** Finds, in the value as the copy completed it, the instances that the reports are about. */
  violationsOf(completed: Value, reports: readonly Value[]): Violation[];
}

/** `wraps` are those that the program has anyway. */
export function instrumentChecks(
  root: SchemaModel,
  documents: readonly SourceFile[],
  wraps: readonly Wrap[],
): Instrumented {
  const rootType: Type = { kind: "schema", schema: root };
  const checks = [...new Set([...schemasIn(rootType)].flatMap((schema) => schema.checks))];
  const texts = new Map(documents.map(({ name, data }) => [name, { data, spanOf: spansIn(data) }]));
  const sourceOf = ({ file }: CheckModel, node: Node): string => {
    const text = texts.get(file);
    return text?.data.slice(...text.spanOf(node)) ?? "";
  };
  const conditionOf = (check: CheckModel): string => {
    const condition = sourceOf(check, check.test) + (check.if_cond ? ` if ${sourceOf(check, check.if_cond)}` : "");
    return shorten(condition.replaceAll(/\s*\\?\r?\n\s*/g, " "));
  };

  const reporting = checks.map((check, number): Wrap => {
    const state = tellingNames(check).map((name) => `"${name}" = $${name}`);
    const report = `[${number}, ${check.msg ? sourceOf(check, check.msg) : '""'}, {${state.join(", ")}}]`;
    const printing = `print("\\n${MARK}!" + _miru_json.encode(${report}, ignore_private=True))`;
    return { file: check.file, node: check.test, before: "((", after: `) or not ${printing})` };
  });
  const edited = applyWraps(documents, [...wraps, ...reporting]).map(({ name, data }) => ({
    name,
    data: checks.some(({ file }) => file === name) ? `import json as _miru_json\n${data}` : data,
  }));

  const violationsOf: Instrumented["violationsOf"] = (completed, reports) => {
    const byCheck = Map.groupBy(reports.filter(isList), ([number]) => checks[Number(number)]);
    return [...instancesIn(rootType, completed, [])].flatMap(({ schema, instance, path }) =>
      schema.checks.flatMap((check) => {
        const isAbout = ([, , state]: readonly Value[]): boolean =>
          tellingNames(check).every((name) => sameValue(childOf(state, name), instance.get(name)));
        const report = byCheck.get(check)?.find(isAbout);
        return report ? [violationOf(check, conditionOf(check), report[1], instance, path)] : [];
      }),
    );
  };
  return { documents: edited, violationsOf };
}

/** The attributes by which a report tells its instance: those that the check reads, or all if it reads hidden ones. */
function tellingNames({ test, if_cond, msg, scope }: CheckModel): string[] {
  const read = namesIn([test, if_cond, msg])
    .map(([head = ""]) => head)
    .filter((name) => scope.some(({ attributes }) => attributes.has(name)));
  const names = read.some((name) => name.startsWith("_"))
    ? scope.flatMap(({ attributes }) => [...attributes.keys()])
    : read;
  return [...new Set(names)].filter((name) => /^[a-z]\w*$/i.test(name));
}

function* instancesIn(
  type: Type,
  value: Value,
  path: Path,
): Generator<{ schema: SchemaModel; instance: ValueMap; path: Path }> {
  if (!isMap(value) && !isList(value)) return;
  const option =
    schemaFor(type, value) ?? optionsOf(type).find(({ kind }) => kind === (isList(value) ? "list" : "dict"));
  const schema = option?.kind === "schema" ? option.schema : undefined;
  for (const [key, child] of value.entries()) {
    const inner =
      option && "item" in option ? option.item : (schema?.attributes.get(String(key))?.type ?? schema?.rest);
    if (inner) yield* instancesIn(inner, child, [...path, String(key)]);
  }
  if (schema && isMap(value)) yield { schema, instance: value, path };
}

/** A check of one attribute is about that attribute; any other is about the whole instance. */
function violationOf(
  check: CheckModel,
  condition: string,
  said: Value | undefined,
  instance: ValueMap,
  path: Path,
): Violation {
  const subjects = new Map<string, { names: Path; value: Value | undefined }>();
  for (const dotted of namesIn(check.test)) {
    const names = dotted.slice(0, 1);
    if (!check.scope.some(({ attributes }) => attributes.has(names[0] as string)) || names[0]?.startsWith("_"))
      continue;
    let value = instance.get(names[0] as string);
    for (const name of dotted.slice(1)) {
      if (!isMap(value)) break;
      names.push(name);
      value = value.get(name);
    }
    subjects.set(names.join("."), { names, value });
  }
  const only = subjects.size === 1 ? [...subjects.values()][0] : undefined;
  const show = (value: Value | undefined): string => (value === undefined ? "nothing" : showValue(value));
  const found = only
    ? show(only.value)
    : [...subjects].map(([name, { value }]) => `${name} = ${show(value)}`).join(", ");
  const rule = `expected ${condition}${found && `, found ${found}`}`;
  const message = typeof said === "string" && said !== "" ? `${said}: ${rule}` : rule;
  return { path: [...path, ...(only?.names ?? [])], message, file: check.file, line: check.line };
}
