import { error, InputError, type Problem } from "../../document/problem.ts";
import { childOf, isList, isMap, isNumber, type Value, type ValueMap } from "../../document/value.ts";
import type { FieldType } from "../schema.ts";
import { showValue } from "../show.ts";
import { isLegacy, NOTES } from "./dialect.ts";
import { type Location, placeOf, type Resource, step } from "./location.ts";
import { type Bound, closureOf, Node } from "./node.ts";
import { type Pattern, PatternReader } from "./pattern.ts";

/** For each dynamic anchor's name, its outermost place among the resources that evaluation has entered. */
interface Scope {
  readonly anchors: ReadonlyMap<string, Location>;
  readonly inner: Map<Resource, Scope>;
  readonly nodes: Map<Location, Node>;
}

const MAX_NODES = 200_000;

/**
 * Builds the graph of all schemas that `root` applies. A schema gets one node for each dynamic scope that reaches it,
 * which settles every `$dynamicRef` here, so that nothing later needs to know about scopes.
 */
export function readNodes(root: Location): { root: Node; nodes: Node[]; problems: Problem[] } {
  const made: [Node, Scope][] = [];
  const problems: Problem[] = [];
  const patterns = new PatternReader();

  const nodeAt = (location: Location, outer: Scope): Node => {
    const scope = enter(outer, location.resource as Resource);
    let node = scope.nodes.get(location);
    if (node) return node;
    if (made.length >= MAX_NODES) {
      throw new InputError(`expected at most ${MAX_NODES} subschemas, found more`, placeOf(root));
    }
    node = new Node(made.length, location);
    scope.nodes.set(location, node);
    made.push([node, scope]);
    return node;
  };

  const top = nodeAt(root, { anchors: new Map(), inner: new Map(), nodes: new Map() });
  for (const [node, scope] of made) {
    const { location } = node;
    if (!isMap(location.value)) continue;
    const below = (name: string, target: Location | undefined): Node | undefined => {
      if (!target?.resource) return undefined;
      node.below.set(name, nodeAt(target, scope));
      return node.below.get(name);
    };
    const refuse = (message: string, ...keys: string[]): undefined => {
      problems.push(error(message, placeOf(location, ...keys)));
    };
    node.keywords = activeKeywords(location.value, location.resource as Resource);
    const referred = (["$ref", "$dynamicRef", "$recursiveRef"] as const).flatMap((keyword) => {
      const link = location.links?.get(keyword);
      if (typeof link !== "string") {
        const name = keyword !== "$ref" && link?.resource.dynamicAnchors.has(link.fragment) ? link.fragment : undefined;
        return below(keyword, (name === undefined ? undefined : scope.anchors.get(name)) ?? link?.target) ?? [];
      }
      return refuse(`${keyword} ${showValue(node.keywords.get(keyword) ?? "")} leads nowhere: ${link}`, keyword) ?? [];
    });
    readKeywords(node, referred, below, (source, ...keys) => {
      const pattern = patterns.read(source, location, keys);
      return typeof pattern === "string" ? refuse(`the pattern ${showValue(source)} ${pattern}`, ...keys) : pattern;
    });
  }
  const nodes = made.map(([node]) => node);
  markDefaults(nodes);
  return { root: top, nodes, problems };
}

/** A map that may be required counts too, since filling creates it. */
function markDefaults(nodes: readonly Node[]): void {
  const users: Node[][] = nodes.map(() => []);
  for (const node of nodes) for (const part of node.below.values()) users[part.id]?.push(node);
  const usersOf = ({ id }: Node): Node[] => users[id] as Node[];
  const maps = nodes.filter(({ types, properties }) => types?.has("object") || properties.size > 0);
  const sources = [
    ...nodes.filter(({ keywords }) => keywords.has("default")),
    ...(nodes.some(({ required }) => required.length > 0) ? maps.flatMap(usersOf) : []),
  ];
  for (const node of closureOf(sources, usersOf)) node.leadsToDefaults = true;
}

function enter(scope: Scope, resource: Resource): Scope {
  if (resource.dynamicAnchors.size === 0) return scope;
  let inner = scope.inner.get(resource);
  if (!inner) {
    const anchors = new Map([...resource.dynamicAnchors, ...scope.anchors]);
    inner = anchors.size === scope.anchors.size ? scope : { anchors, inner: new Map(), nodes: new Map() };
    scope.inner.set(resource, inner);
  }
  return inner;
}

function activeKeywords(schema: ValueMap, { dialect }: Resource): ValueMap {
  const onlyRef = isLegacy(dialect.draft) && schema.has("$ref");
  const isActive = (key: string): boolean => NOTES.has(key) || (onlyRef ? key === "$ref" : dialect.keywords.has(key));
  return schema.keys().every(isActive) ? schema : new Map([...schema].filter(([key]) => isActive(key)));
}

const namesIn = (value: Value | undefined): string[] =>
  isList(value) ? [...new Set(value.filter((name) => typeof name === "string"))] : [];

function readKeywords(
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
