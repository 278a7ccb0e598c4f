import { didYouMean } from "../../document/nearest.ts";
import { InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import { readAnnotations } from "../read-annotations.ts";
import type { Annotations } from "../schema.ts";

const KEYS = { configType: ["config_type"], filepath: "instance_filepath", format: "instance_format", slots: "slots" };
const NAMES = ["miru", "miru_instance_slot"];
const ARGUMENT = /\s*(\w+)\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|[^\s,"']+)\s*(?:,|$)/y;

/** `@name(key="value", …)`, from a CUE attribute or a KCL comment. */
export interface Attribute {
  readonly text: string;
  readonly file: string;
  readonly line: number;
}

export interface ReadAttributes {
  readonly annotations: Annotations;
  /** The arguments of `@miru(…)` that only this language has. */
  readonly extra: ReadonlyMap<string, Attribute>;
}

/** Reads `@miru(…)` and `@miru_instance_slot(…)`, and passes over the attributes of other tools. */
export function readAttributes(attributes: readonly Attribute[], extraKeys: readonly string[] = []): ReadAttributes {
  const known = [...KEYS.configType, KEYS.filepath, KEYS.format, ...extraKeys];
  const value = new Map<string, Value>();
  const slots: Value[] = [];
  const extra = new Map<string, Attribute>();
  let annotations: Annotations = {};
  for (const attribute of attributes.filter(({ text }) => /^@miru\w*\s*\(/.test(text))) {
    const { text, file, line } = attribute;
    const name = /^@(\w+)/.exec(text)?.[1] ?? "";
    if (!NAMES.includes(name)) refuse(attribute, `there is no annotation @${name}${didYouMean(name, NAMES)}`);
    const given = readArguments(attribute);
    if (name === "miru_instance_slot") {
      const required = { true: true, false: false }[given.get("required")?.toLowerCase() ?? "true"];
      slots.push(new Map<string, Value>(given).set("required", required ?? (given.get("required") as string)));
      value.set(KEYS.slots, slots);
    } else {
      for (const [key, argument] of given) {
        if (!known.includes(key)) refuse(attribute, `@miru has no "${key}"${didYouMean(key, known)}`);
        if ((value.get(key) ?? argument) !== argument) {
          refuse(attribute, `${key}: expected "${value.get(key)}" here too, found "${argument}"`);
        }
        value.set(key, argument);
        if (extraKeys.includes(key)) extra.set(key, { text: argument, file, line });
      }
    }
    // Read anew after each, so that an error points at the one that brought it.
    annotations = readAnnotations({ name: file, value, warnings: [], lineOf: () => line }, KEYS);
  }
  return { annotations, extra };
}

function readArguments(attribute: Attribute): Map<string, string> {
  const malformed = (): never =>
    refuse(attribute, `expected arguments such as key="value", found ${attribute.text.slice(0, 200)}`);
  const body = /^@\w+\s*\((.*)\)\s*$/s.exec(attribute.text)?.[1]?.trim() ?? malformed();
  const given = new Map<string, string>();
  for (ARGUMENT.lastIndex = 0; ARGUMENT.lastIndex < body.length; ) {
    const [, key = "", text = ""] = ARGUMENT.exec(body) ?? malformed();
    if (given.has(key)) refuse(attribute, `"${key}" is given twice`);
    try {
      given.set(key, text.startsWith('"') ? JSON.parse(text) : text.replace(/^'(.*)'$/s, "$1"));
    } catch {
      malformed();
    }
  }
  return given;
}

function refuse({ file, line }: Attribute, message: string): never {
  throw new InputError(message, { file, line });
}
