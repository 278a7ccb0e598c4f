import { didYouMean } from "../../document/nearest.ts";
import { isList, isMap, isNumber, type Path, type Value, type ValueMap } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import type { Violation } from "../schema.ts";
import { either, showValue } from "../show.ts";
import { optionsOf, type SchemaModel, schemaFor, type Type } from "./model.ts";

type Place = Pick<Violation, "file" | "line">;

/**
 * Says where a value that KCL refused departs from the declared types, which KCL's own message does not.
 * `said` is that message: only KCL knows whether a parent's default gives an attribute that is missing.
 */
export function findMisfits(root: SchemaModel, value: Value, said: string): Violation[] {
  const inType = (type: Type, found: Value, path: Path, place: Place, hasDefaults: boolean): Violation[] => {
    const options = optionsOf(schemaFor(type, found) ?? type).filter((option) => isKindOf(option, found));
    if (options.length === 0) {
      return [{ path, message: `expected ${describe(type)}, found ${showValue(found)}`, ...place }];
    }
    const tries = options.map((option) => {
      if (option.kind === "schema") return inSchema(option.schema, found as ValueMap, path, hasDefaults);
      if (option.kind !== "list" && option.kind !== "dict") return [];
      return [...(found as ValueMap | Value[]).entries()].flatMap(([key, item]) =>
        item === null ? [] : inType(option.item, item, [...path, String(key)], place, hasDefaults && isMap(found)),
      );
    });
    return tries.reduce((best, each) => (each.length < best.length ? each : best));
  };

  const inSchema = (schema: SchemaModel, found: ValueMap, path: Path, hasDefaults: boolean): Violation[] => {
    const violations: Violation[] = [];
    for (const [name, { type, isOptional, assigned, file, line }] of schema.attributes) {
      const [child, isAssigned] = [found.get(name), assigned.length > 0];
      const mayBeGiven = isAssigned || (hasDefaults && !said.includes(`attribute '${name}' of ${schema.name} `));
      if (child !== undefined && child !== null) {
        violations.push(...inType(type, child, [...path, name], { file, line }, hasDefaults || isAssigned));
      } else if (!isOptional && (child === null || !mayBeGiven)) {
        const message = `expected ${describe(type)}, found ${child === null ? "null" : "nothing"}`;
        violations.push({ path: [...path, name], message, file, line });
      }
    }
    const place = { file: schema.file, line: schema.line };
    for (const [name, child] of found) {
      if (schema.attributes.has(name) || (schema.rest ? child === null : name.startsWith("_"))) continue;
      if (schema.rest) violations.push(...inType(schema.rest, child, [...path, name], place, hasDefaults));
      else {
        const message = `the schema ${schema.name} has no such attribute${didYouMean(name, [...schema.attributes.keys()])}`;
        violations.push({ path: [...path, name], message, ...place });
      }
    }
    return violations;
  };

  return inType({ kind: "schema", schema: root }, value, [], { file: root.file, line: root.line }, false);
}

function isKindOf(type: Type, value: Value): boolean {
  switch (type.kind) {
    case "bool":
      return typeof value === "boolean";
    case "int":
      return typeof value === "bigint";
    case "float":
      return isNumber(value);
    case "str":
      return typeof value === "string";
    case "literal":
      return type.value === value;
    case "list":
      return isList(value);
    case "dict":
    case "schema":
      return isMap(value);
    default:
      return true;
  }
}

function describe(type: Type): string {
  switch (type.kind) {
    case "literal":
      return printValue(type.value);
    case "list":
      return "a list";
    case "dict":
      return "a map";
    case "schema":
      return `a map (${type.schema.name})`;
    case "union":
      return either([...new Set(type.options.map(describe))]);
    default:
      return type.kind;
  }
}
