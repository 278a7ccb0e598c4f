import { fromPlain } from "../../document/plain.ts";
import { isList, isNumber, type Value } from "../../document/value.ts";
import { SUPPLIED, WRITTEN_AT } from "../jsonschema/field.ts";
import { type SchemaModel, schemasIn, type Type } from "./model.ts";
import { keyOf, literalOf, type Node, plainName } from "./syntax.ts";

const TYPE_NAMES = { bool: "boolean", int: "integer", float: "number", str: "string" };
/** For `attribute OP limit`, and for `limit OP attribute`. */
const BOUNDS: Readonly<Record<string, readonly [string, string]>> = {
  Lt: ["exclusiveMaximum", "exclusiveMinimum"],
  LtE: ["maximum", "minimum"],
  Gt: ["exclusiveMinimum", "exclusiveMaximum"],
  GtE: ["minimum", "maximum"],
};

type Outline = Map<string, Value>;
type Rule = readonly [attribute: string, keyword: string, operand: Value];

/** Describes a schema's fields, types, defaults and plain bounds as a JSON Schema. */
export function outlineOf(root: SchemaModel): Value {
  const schemas = [...schemasIn({ kind: "schema", schema: root })];
  const numbers = new Map(schemas.map((schema, i) => [schema, i]));

  const ofType = (type: Type, hasDefaults = false): Outline => {
    const outline = (members: Record<string, Value>): Outline => new Map(Object.entries(members));
    switch (type.kind) {
      case "any":
        return outline({});
      case "literal":
        return outline({ enum: [type.value] });
      case "list":
        return outline({ type: "array", items: ofType(type.item) });
      case "dict":
        return outline({ type: "object", additionalProperties: ofType(type.item) });
      case "union":
        return type.options.every((option) => option.kind === "literal")
          ? outline({ enum: type.options.map(({ value }) => value) })
          : outline({ anyOf: type.options.map((option) => ofType(option, hasDefaults)) });
      case "schema":
        return outline({ $ref: `#/$defs/${numbers.get(type.schema)}${hasDefaults ? "-defaulted" : ""}` });
      default:
        return outline({ type: TYPE_NAMES[type.kind] });
    }
  };
  /** Where a schema's instance has a default, that may give any of its attributes. */
  const ofSchema = ({ attributes, checks, docs, rest }: SchemaModel, hasDefaults: boolean): Value => {
    const properties = new Map<string, Outline>();
    const descriptions = new Map(docs.toReversed().flatMap(describedAttributes));
    for (const [name, attribute] of attributes) {
      if (name.startsWith("_")) continue;
      const isSupplied = hasDefaults || attribute.assigned.length > 0;
      const outline = ofType(attribute.type, isSupplied);
      if (isSupplied) outline.set(SUPPLIED, true);
      const fallback = attribute.default && literalOf(attribute.default);
      if (fallback !== undefined) {
        const place = { file: attribute.assigned.at(-1)?.file ?? attribute.file, line: attribute.default?.line };
        outline.set("default", fallback).set(WRITTEN_AT, fromPlain(place));
      }
      if (descriptions.has(name)) outline.set("description", descriptions.get(name) as string);
      properties.set(name, outline);
    }
    for (const [name, keyword, operand] of checks.flatMap(({ test, if_cond }) => (if_cond ? [] : rulesOf(test)))) {
      const outline = properties.get(name);
      const earlier = outline?.get("allOf");
      outline?.set("allOf", [...(isList(earlier) ? earlier : []), new Map([[keyword, operand]])]);
    }
    const required = [...properties.keys()].filter((name) => !attributes.get(name)?.isOptional);
    return fromPlain({ type: "object", properties, required, additionalProperties: rest ? ofType(rest) : false });
  };
  const definitions = schemas.flatMap((schema, i): [string, Value][] => [
    [`${i}`, ofSchema(schema, false)],
    [`${i}-defaulted`, ofSchema(schema, true)],
  ]);
  return fromPlain({ $ref: "#/$defs/0", $defs: new Map(definitions) });
}

/** The parts of a check that compare one attribute with literals. */
function rulesOf({ node }: Node): Rule[] {
  if (node.type === "Paren") return rulesOf(node.expr);
  if (node.type === "Binary" && node.op === "And") return [...rulesOf(node.left), ...rulesOf(node.right)];
  const rule = (subject: Node | undefined, keyword: string | undefined, operand: Value | undefined): Rule[] => {
    const name = subject?.node.type === "Identifier" ? keyOf(subject) : undefined;
    return name !== undefined && keyword && operand !== undefined ? [[name, keyword, operand]] : [];
  };
  if (node.type === "Call" && node.func.node.type === "Identifier") {
    const pattern = node.args[1] && literalOf(node.args[1]);
    const isMatch = node.func.node.names.map(plainName).join(".") === "regex.match" && typeof pattern === "string";
    return isMatch ? rule(node.args[0], "pattern", pattern) : [];
  }
  if (node.type !== "Compare") return [];
  const operands = [node.left, ...node.comparators];
  return node.ops.flatMap((op, i) => {
    const [left, right] = operands.slice(i, i + 2) as [Node, Node];
    const [before, after] = [literalOf(left), literalOf(right)];
    if (op === "In") return isList(after) ? rule(left, "enum", after) : [];
    if (isNumber(after)) return rule(left, BOUNDS[op]?.[0], after);
    return isNumber(before) ? rule(right, BOUNDS[op]?.[1], before) : [];
  });
}

/** A docstring lists each attribute as `name : type`, with its description indented below. */
function describedAttributes(doc: string): [string, string][] {
  const section = doc.replace(/("""|''')$/, "").split(/^[ \t]*Attributes[ \t]*\r?\n[ \t]*-+[ \t]*$/m)[1] ?? "";
  return [...section.matchAll(/^([ \t]*)\$?(\w+)\??[ \t]*:.*\r?\n((?:\1[ \t]+\S.*\r?\n?)+)/gm)].map(
    ([, , name = "", text = ""]) => [name, text.trim().replaceAll(/\s+/g, " ")],
  );
}
