import type { Value } from "../../document/value.ts";

/** A node of the tree that KCL's parser gives. Lines count from 1, columns from 0 and in code points. */
export interface Node<Content = Expression> {
  readonly node: Content;
  readonly line: number;
  readonly column: number;
  readonly end_line: number;
  readonly end_column: number;
}

export interface Identifier {
  readonly names: readonly Node<string>[];
}

/** Only the kinds and members that are read here. Numbers are text. */
export type Expression =
  | ({ readonly type: "Identifier" } & Identifier)
  | { readonly type: "NumberLit"; readonly binary_suffix: string | null; readonly value: NumberText }
  | { readonly type: "StringLit"; readonly value: string }
  | { readonly type: "NameConstantLit"; readonly value: "True" | "False" | "None" | "Undefined" }
  | { readonly type: "Unary"; readonly op: string; readonly operand: Node }
  | { readonly type: "Binary"; readonly op: string; readonly left: Node; readonly right: Node }
  | { readonly type: "Paren"; readonly expr: Node }
  | { readonly type: "Compare"; readonly left: Node; readonly ops: string[]; readonly comparators: Node[] }
  | { readonly type: "Call"; readonly func: Node; readonly args: Node[] }
  | { readonly type: "List"; readonly elts: Node[] }
  | { readonly type: "Config"; readonly items: Node<Entry>[] }
  | { readonly type: "ConfigIfEntry"; readonly items: Node<Entry>[]; readonly orelse: Node | null }
  | { readonly type: "Schema"; readonly config: Node };

interface Entry {
  readonly key: Node | null;
  readonly value: Node;
}

interface NumberText {
  readonly type: "Int" | "Float";
  readonly value: string;
}

export type TypeSyntax =
  | { readonly type: "Any" | "Function" }
  | { readonly type: "Basic"; readonly value: "Bool" | "Int" | "Float" | "Str" }
  | { readonly type: "Named"; readonly value: Identifier }
  | { readonly type: "List"; readonly value: { readonly inner_type: Node<TypeSyntax> | null } }
  | { readonly type: "Dict"; readonly value: { readonly value_type: Node<TypeSyntax> | null } }
  | { readonly type: "Union"; readonly value: { readonly type_elements: Node<TypeSyntax>[] } }
  | { readonly type: "Literal"; readonly value: LiteralType };

export type LiteralType =
  | { readonly type: "Str"; readonly value: string }
  | { readonly type: "Bool"; readonly value: boolean }
  | { readonly type: "Float"; readonly value: string }
  | { readonly type: "Int"; readonly value: { readonly value: string; readonly suffix: string | null } };

export interface CheckSyntax {
  readonly test: Node;
  readonly if_cond: Node | null;
  readonly msg: Node | null;
}

export interface SchemaSyntax {
  readonly type: "Schema";
  readonly name: Node<string>;
  readonly doc: Node<string> | null;
  readonly parent_name: Node<Identifier> | null;
  readonly for_host_name: Node<Identifier> | null;
  readonly is_mixin: boolean;
  readonly is_protocol: boolean;
  readonly mixins: Node<Identifier>[];
  readonly body: Node<Statement>[];
  readonly checks: Node<CheckSyntax>[];
  readonly index_signature: Node<{ readonly value_ty: Node<TypeSyntax> }> | null;
}

export interface ImportSyntax {
  readonly type: "Import";
  /** The key of the package in `Tree.pkgs`, or a system module. */
  readonly path: Node<string>;
  readonly rawpath: string;
  readonly name: string;
}

export type Statement =
  | SchemaSyntax
  | ImportSyntax
  | { readonly type: "TypeAlias"; readonly type_name: Node<Identifier>; readonly ty: Node<TypeSyntax> }
  | {
      readonly type: "SchemaAttr";
      readonly name: Node<string>;
      readonly ty: Node<TypeSyntax>;
      readonly value: Node | null;
      readonly is_optional: boolean;
    }
  | { readonly type: "Assign"; readonly targets: Node<{ readonly name: Node<string> }>[]; readonly value: Node }
  | {
      readonly type: "Unification";
      readonly target: Node<Identifier>;
      readonly value: Node<{ readonly name: Node<Identifier>; readonly config: Node }>;
    }
  | { readonly type: "AugAssign"; readonly target: Node<{ readonly name: Node<string> }>; readonly value: Node }
  | { readonly type: "If"; readonly body: Node<Statement>[]; readonly orelse: Node<Statement>[] }
  | { readonly type: "Expr"; readonly exprs: Node[] };

export interface Module {
  readonly filename: string;
  readonly body: Node<Statement>[];
  readonly comments: Node<{ readonly text: string }>[];
}

/** Packages by their paths. */
export type Tree = ReadonlyMap<string, readonly Module[]>;

export const MAIN = "__main__";

export function readTree(json: string): Tree {
  const exact = json.replaceAll(/"value":(-?\d[\d.eE+-]*)/g, '"value":"$1"');
  return new Map(Object.entries<Module[]>(JSON.parse(exact).pkgs));
}

/** Every object in a part of the tree, outermost first. */
export function objectsIn(part: unknown): Record<string, unknown>[] {
  const found: Record<string, unknown>[] = [];
  const visit = (each: unknown): void => {
    if (typeof each !== "object" || each === null) return;
    if (!Array.isArray(each)) found.push(each as Record<string, unknown>);
    for (const child of Object.values(each)) visit(child);
  };
  visit(part);
  return found;
}

/** A `$` in front lets a keyword be a name. */
export function plainName({ node }: Node<string>): string {
  return node.replace(/^\$/, "");
}

/** Each dotted name that a part of the tree uses. */
export function namesIn(part: unknown): string[][] {
  return objectsIn(part).flatMap(({ names }) => (Array.isArray(names) ? [names.map(plainName)] : []));
}

/** The value of an expression that is made of literals alone. */
export function literalOf({ node }: Node): Value | undefined {
  switch (node.type) {
    case "NumberLit":
      if (node.binary_suffix) return undefined;
      return node.value.type === "Int" ? BigInt(node.value.value) : Number(node.value.value);
    case "StringLit":
      return node.value;
    case "NameConstantLit":
      return { True: true, False: false, None: null, Undefined: undefined }[node.value];
    case "Paren":
      return literalOf(node.expr);
    case "Unary": {
      const operand = node.op === "USub" ? literalOf(node.operand) : undefined;
      return typeof operand === "bigint" || typeof operand === "number" ? -operand : undefined;
    }
    case "List": {
      const items = node.elts.map(literalOf);
      return items.every((item) => item !== undefined) ? items : undefined;
    }
    case "Config": {
      const entries = node.items.map(({ node }) => [node.key && keyOf(node.key), literalOf(node.value)] as const);
      const isPlain = entries.every(([key, value]) => typeof key === "string" && value !== undefined);
      return isPlain ? new Map(entries as [string, Value][]) : undefined;
    }
    default:
      return undefined;
  }
}

/** An undotted name, or a string. */
export function keyOf({ node }: Node): string | undefined {
  if (node.type === "StringLit") return node.value;
  return node.type === "Identifier" && node.names.length === 1 ? node.names.map(plainName)[0] : undefined;
}

/** Finds the nodes of one file in its text. */
export function spansIn(text: string): (node: Node<unknown>) => [start: number, end: number] {
  const lines = text.split("\n");
  const starts = [0];
  for (const line of lines) starts.push((starts.at(-1) as number) + line.length + 1);
  const offset = (line: number, column: number): number =>
    (starts[line - 1] ?? 0) + [...(lines[line - 1] ?? "")].slice(0, column).join("").length;
  return ({ line, column, end_line, end_column }) => [offset(line, column), offset(end_line, end_column)];
}
