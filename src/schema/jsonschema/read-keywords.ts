import { childOf, isList, isMap, isNumber, type Value, type ValueMap } from "../../document/value.ts";
import type { FieldType } from "../schema.ts";
import { type Location, step } from "./location.ts";
import type { Bound, Node } from "./node.ts";
import type { Pattern } from "./pattern.ts";

const namesIn = (value: Value | undefined): string[] =>
  isList(value) ? [...new Set(value.filter((name) => typeof name === "string"))] : [];

/** Fills in a node from its keywords, passing over any of the wrong shape. `below` gives the node of a subschema. */
export function readKeywords(
  node: Node,
  referred: readonly Node[],
  below: (name: string, target: Location | undefined) => Node | undefined,
  readPattern: (source: string, ...keys: string[]) => Pattern | undefined,
): void {
  const { keywords, location } = node;
  const one = (keyword: string): Node | undefined =>
    keywords.has(keyword) ? below(keyword, step(location, keyword)) : undefined;
  const named = (keyword: string): [string, Node][] => {
    const holder = keywords.has(keyword) ? step(location, keyword) : undefined;
    const keys = isMap(holder?.value) || isList(holder?.value) ? [...holder.value.keys()].map(String) : [];
    return keys.flatMap((key) => {
      const child = below(`${keyword}/${key}`, holder && step(holder, key));
      return child ? [[key, child]] : [];
    });
  };
  const many = (keyword: string): Node[] => named(keyword).map(([, child]) => child);

  if (referred.length > 0 || keywords.has("allOf")) node.always = [...referred, ...many("allOf")];
  for (const [keyword, operand] of keywords) {
    switch (keyword) {
      case "type":
        node.types = new Set(namesIn([operand].flat()) as FieldType[]);
        break;
      case "minimum":
      case "maximum":
      case "exclusiveMinimum":
      case "exclusiveMaximum":
        if (isNumber(operand)) node.bounds = [...node.bounds, readBound(keyword, operand, keywords)];
        break;
      case "pattern":
        if (typeof operand === "string") node.pattern = readPattern(operand, keyword);
        break;
      case "anyOf":
      case "oneOf":
        node.choices = [...node.choices, { keyword, branches: many(keyword) }];
        break;
      case "if":
        [node.condition, node.whenTrue, node.whenFalse] = [one("if"), one("then"), one("else")];
        break;
      case "not":
      case "additionalProperties":
      case "unevaluatedProperties":
      case "propertyNames":
      case "unevaluatedItems":
      case "contains":
        node[keyword] = one(keyword);
        break;
      case "properties":
        node.properties = new Map(named(keyword));
        break;
      case "patternProperties":
        node.patternProperties = named(keyword).flatMap(([source, child]) => {
          const pattern = readPattern(source, keyword, source);
          return pattern ? [[pattern, child] as const] : [];
        });
        break;
      case "required":
        node.required = namesIn(operand);
        break;
      case "dependencies":
      case "dependentRequired":
      case "dependentSchemas": {
        const lists = isMap(operand) ? [...operand.keys()].filter((key) => isList(childOf(operand, key))) : [];
        if (lists.length > 0)
          node.dependentRequired = new Map(lists.map((key) => [key, namesIn(childOf(operand, key))]));
        if (keyword !== "dependentRequired") node.dependentSchemas = new Map(named(keyword));
        break;
      }
      case "prefixItems":
        node.prefixItems = many(keyword);
        break;
      case "items":
        if (isList(operand)) node.prefixItems = many(keyword);
        node.items = one(isList(operand) ? "additionalItems" : keyword);
    }
  }
}

/** In draft-04, `exclusiveMaximum` is a switch on `maximum`. */
function readBound(keyword: string, limit: bigint | number, keywords: ValueMap): Bound {
  const isUpper = keyword.endsWith("aximum");
  const isSwitchedOn = keywords.get(isUpper ? "exclusiveMaximum" : "exclusiveMinimum") === true;
  return { keyword, limit, isUpper, isExclusive: keyword.startsWith("exclusive") || isSwitchedOn };
}
