import { optionsOf, type SchemaModel, schemasIn } from "./model.ts";
import { type Node, namesIn, objectsIn, plainName, type Statement, type Tree } from "./syntax.ts";
import type { Wrap } from "./wrap.ts";

/**
 * KCL merges a given map into a default in place. Where the default is a variable or another attribute, that changes
 * too: `rear` would get what was meant for `front`. So each such default is made a copy, which a union of lists does.
 */
export function copyDefaults(root: SchemaModel): Wrap[] {
  const wraps = new Map<Node, Wrap>();
  for (const { attributes } of schemasIn({ kind: "schema", schema: root })) {
    for (const { type, assigned } of attributes.values()) {
      if (!optionsOf(type).some(({ kind }) => kind === "schema" || kind === "dict" || kind === "any")) continue;
      for (const { file, value } of assigned) {
        for (const node of borrowedIn(value)) wraps.set(node, { file, node, before: "([", after: "] | [])[0]" });
      }
    }
  }
  return [...wraps.values()];
}

const MAY_BE_MAPS = new Set([
  "Identifier",
  "Selector",
  "Subscript",
  "Call",
  "Paren",
  "If",
  "Binary",
  "DictComp",
  "Quant",
]);

/** The parts of an expression that may give a map which something else holds too. */
function borrowedIn(expression: Node): Node[] {
  const { node } = expression;
  if (node.type === "Schema") return borrowedIn(node.config);
  if (node.type === "Config") return node.items.flatMap((item) => borrowedIn(item.node.value));
  if (node.type === "ConfigIfEntry") {
    return [
      ...node.items.flatMap((item) => borrowedIn(item.node.value)),
      ...(node.orelse ? borrowedIn(node.orelse) : []),
    ];
  }
  return MAY_BE_MAPS.has(node.type) ? [expression] : [];
}

const MAKES_MAPS = new Set(["Config", "Schema", "DictComp", "Call"]);

/**
 * Whether making one instance might change or see what the next is made from: through a variable that holds a map or
 * is assigned to, or through the list of instances. Values of such a program each get a run of their own.
 */
export function sharesState(tree: Tree): boolean {
  const statements = [...tree.values()].flat().flatMap(({ body }) => flatten(body));
  const globals = new Set(statements.flatMap(targetsOf));
  const changeable = new Set(["instances", "option"]);
  const parts = statements.map((statement) => {
    if (statement.type !== "Assign" && statement.type !== "Unification" && statement.type !== "AugAssign")
      return statement;
    const isFunction = (statement.value.node as { type?: string }).type === "Lambda";
    const holdsMap =
      statement.type === "Unification" || objectsIn(statement.value).some(({ type }) => MAKES_MAPS.has(type as string));
    if (holdsMap && !isFunction) for (const name of targetsOf(statement)) changeable.add(name);
    return statement.value;
  });
  const assigned = objectsIn(parts).flatMap((object) => targetsOf(object as Statement));
  return (
    namesIn(parts)
      .flat()
      .some((name) => changeable.has(name)) || assigned.some((name) => globals.has(name))
  );
}

function flatten(body: readonly Node<Statement>[]): Statement[] {
  return body.flatMap(({ node }) => (node.type === "If" ? flatten([...node.body, ...node.orelse]) : node));
}

function targetsOf(statement: Statement): string[] {
  if (statement.type === "Assign") return statement.targets.map(({ node }) => plainName(node.name));
  if (statement.type === "AugAssign") return [plainName(statement.target.node.name)];
  return statement.type === "Unification" ? statement.target.node.names.slice(0, 1).map(plainName) : [];
}
