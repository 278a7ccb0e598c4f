import { error, InputError, type Problem } from "../../document/problem.ts";
import { isMap, type ValueMap } from "../../document/value.ts";
import { showValue } from "../show.ts";
import { checkCount } from "./budget.ts";
import { isLegacy, NOTES } from "./dialect.ts";
import { type Location, placeOf, type Resource } from "./location.ts";
import { closureOf, Node } from "./node.ts";
import { PatternReader } from "./pattern.ts";
import { readKeywords } from "./read-keywords.ts";

/** For each dynamic anchor's name, its outermost place among the resources that evaluation has entered. */
interface Scope {
  readonly anchors: ReadonlyMap<string, Location>;
  readonly inner: Map<Resource, Scope>;
  readonly nodes: Map<Location, Node>;
}

const MAX_DYNAMIC_ANCHORS = 100;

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
    checkCount(made.length + 1, root);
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

function markDefaults(nodes: readonly Node[]): void {
  const users: Node[][] = nodes.map(() => []);
  for (const node of nodes) for (const part of node.below.values()) users[part.id]?.push(node);
  const withUsers = (found: Node[]): Node[] => closureOf(found, ({ id }) => users[id] as Node[]);
  const requiresMap = ({ required, properties }: Node): boolean =>
    required.some((key) => properties.get(key)?.types?.has("object") !== false);
  for (const node of withUsers(nodes.filter(({ keywords }) => keywords.has("default")))) node.leadsToDefault = true;
  for (const node of withUsers(nodes.filter(requiresMap))) node.leadsToRequiredMap = true;
}

function enter(scope: Scope, resource: Resource): Scope {
  if (resource.dynamicAnchors.size === 0) return scope;
  let inner = scope.inner.get(resource);
  if (!inner) {
    const anchors = new Map([...resource.dynamicAnchors, ...scope.anchors]);
    if (anchors.size > MAX_DYNAMIC_ANCHORS) {
      const message = `expected at most ${MAX_DYNAMIC_ANCHORS} dynamic anchors in scope, found more`;
      throw new InputError(message, placeOf(resource.root));
    }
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
