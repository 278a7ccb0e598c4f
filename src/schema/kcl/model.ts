import { isMap, type Scalar, type Value } from "../../document/value.ts";
import {
  type CheckSyntax,
  type Identifier,
  type LiteralType,
  type Module,
  type Node,
  plainName,
  type SchemaSyntax,
  type Statement,
  type Tree,
  type TypeSyntax,
} from "./syntax.ts";

/** What a program declares. It describes fields and explains refusals, and never decides whether a value is valid. */
export type Type =
  | { readonly kind: "any" | "bool" | "int" | "float" | "str" }
  | { readonly kind: "literal"; readonly value: Scalar }
  | { readonly kind: "list" | "dict"; readonly item: Type }
  | { readonly kind: "union"; readonly options: readonly Type[] }
  | { readonly kind: "schema"; readonly schema: SchemaModel };

export interface SchemaModel {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** Its own docstring, and those of its parents and mixins. */
  readonly docs: string[];
  readonly attributes: Map<string, AttributeModel>;
  readonly checks: CheckModel[];
  /** The type of keys that it does not list, where it allows them. */
  rest?: Type;
}

export interface AttributeModel {
  readonly type: Type;
  readonly isOptional: boolean;
  /** Each expression that the schema may give it. */
  readonly assigned: readonly { readonly file: string; readonly value: Node }[];
  readonly default?: Node;
  readonly file: string;
  readonly line: number;
}

export interface CheckModel extends CheckSyntax {
  readonly file: string;
  readonly line: number;
  /** The schemas whose attributes it can name. */
  readonly scope: readonly SchemaModel[];
}

interface Declared {
  readonly statement: Node<Statement>;
  readonly module: Module;
  readonly pkg: string;
}

const ANY: Type = { kind: "any" };

/** Gives the type that a name has in a package. */
export function modelOf(tree: Tree): (pkg: string, name: string) => Type {
  const declared = new Map<string, Declared>();
  for (const [pkg, modules] of tree) {
    for (const module of modules) {
      for (const statement of module.body) {
        const { node } = statement;
        const name = node.type === "Schema" ? node.name : node.type === "TypeAlias" && node.type_name.node.names[0];
        if (name) declared.set(`${pkg} ${plainName(name)}`, { statement, module, pkg });
      }
    }
  }
  const types = new Map<Declared, Type>();
  const unfilled = new Map<SchemaModel, Declared>();

  const find = (pkg: string, name: string): Type => {
    const found = declared.get(`${pkg} ${name}`);
    if (!found || types.has(found)) return (found && types.get(found)) ?? ANY;
    const { node, line } = found.statement;
    types.set(found, ANY);
    if (node.type === "TypeAlias") types.set(found, typeOf(node.ty, found));
    else {
      const schema = { name, file: found.module.filename, line, docs: [], attributes: new Map(), checks: [] };
      types.set(found, { kind: "schema", schema });
      unfilled.set(schema, found);
    }
    return types.get(found) as Type;
  };
  const named = ({ names }: Identifier, { module, pkg }: Declared): Type => {
    const [head = "", member] = names.map(plainName);
    if (member === undefined) return find(pkg, head);
    const imported = module.body.find(({ node }) => node.type === "Import" && node.name === head)?.node;
    return imported?.type === "Import" ? find(imported.path.node, member) : ANY;
  };
  const typeOf = (syntax: Node<TypeSyntax> | null, at: Declared): Type => {
    const node = syntax?.node;
    switch (node?.type) {
      case "Basic":
        return { kind: node.value.toLowerCase() as "bool" | "int" | "float" | "str" };
      case "Named":
        return named(node.value, at);
      case "List":
        return { kind: "list", item: typeOf(node.value.inner_type, at) };
      case "Dict":
        return { kind: "dict", item: typeOf(node.value.value_type, at) };
      case "Union": {
        const options = node.value.type_elements.map((each) => typeOf(each, at));
        return {
          kind: "union",
          options: [...new Set(options.flatMap((each) => (each.kind === "union" ? each.options : each)))],
        };
      }
      case "Literal":
        return literalType(node.value);
      default:
        return ANY;
    }
  };

  const filled = (name: Node<Identifier> | null, at: Declared): SchemaModel[] => {
    const type = name && named(name.node, at);
    if (type?.kind !== "schema") return [];
    fill(type.schema);
    return [type.schema];
  };
  const fill = (schema: SchemaModel): void => {
    const at = unfilled.get(schema);
    if (!at) return;
    unfilled.delete(schema);
    const syntax = at.statement.node as SchemaSyntax;
    if (syntax.doc) schema.docs.push(syntax.doc.node);
    for (const parent of filled(syntax.parent_name, at)) inherit(schema, parent);
    declare(schema, syntax.body, at, false);
    if (syntax.index_signature) schema.rest = typeOf(syntax.index_signature.node.value_ty, at);
    const scope = [schema, ...filled(syntax.for_host_name, at)];
    schema.checks.push(...syntax.checks.map(({ node, line }) => ({ ...node, file: schema.file, line, scope })));
    for (const mixin of syntax.mixins.flatMap((name) => filled(name, at))) inherit(schema, mixin);
  };
  const declare = (schema: SchemaModel, body: Node<Statement>[], at: Declared, isConditional: boolean): void => {
    for (const { node, line } of body) {
      const place = { file: schema.file, line };
      const assign = (name: string, type: Type, value: Node, isWhole: boolean): void => {
        const known = schema.attributes.get(name) ?? { type, isOptional: true, assigned: [], ...place };
        const assigned = [...known.assigned, { file: schema.file, value }];
        schema.attributes.set(name, { ...known, assigned, default: isWhole && !isConditional ? value : undefined });
      };
      if (node.type === "SchemaAttr") {
        const earlier = schema.attributes.get(plainName(node.name));
        schema.attributes.set(plainName(node.name), {
          type: typeOf(node.ty, at),
          isOptional: node.is_optional,
          assigned: [...(earlier?.assigned ?? []), ...(node.value ? [{ file: schema.file, value: node.value }] : [])],
          default: node.value ?? earlier?.default,
          ...place,
        });
      } else if (node.type === "Assign") {
        for (const target of node.targets) assign(plainName(target.node.name), ANY, node.value, true);
      } else if (node.type === "Unification") {
        const { name, config } = node.value.node;
        assign(node.target.node.names.map(plainName)[0] ?? "", named(name.node, at), config, false);
      } else if (node.type === "If") declare(schema, [...node.body, ...node.orelse], at, true);
    }
  };

  return (pkg, name) => {
    const type = find(pkg, name);
    for (const schema of unfilled.keys()) fill(schema);
    return type;
  };
}

function inherit(schema: SchemaModel, from: SchemaModel): void {
  for (const [name, attribute] of from.attributes) {
    const own = schema.attributes.get(name);
    schema.attributes.set(name, own ? { ...own, assigned: [...own.assigned, ...attribute.assigned] } : attribute);
  }
  schema.docs.push(...from.docs.filter((doc) => !schema.docs.includes(doc)));
  schema.checks.push(...from.checks.filter((check) => !schema.checks.includes(check)));
  schema.rest ??= from.rest;
}

function literalType(literal: LiteralType): Type {
  if (literal.type === "Int")
    return literal.value.suffix ? ANY : { kind: "literal", value: BigInt(literal.value.value) };
  return { kind: "literal", value: literal.type === "Float" ? Number(literal.value) : literal.value };
}

export function optionsOf(type: Type): readonly Type[] {
  return type.kind === "union" ? type.options : [type];
}

/** Of the schemas in a union, KCL takes the first that has all of a map's keys, whatever their values. */
export function schemaFor(type: Type, value: Value): Type | undefined {
  const fits = ({ attributes, rest }: SchemaModel): boolean =>
    isMap(value) && value.keys().every((key) => rest || attributes.has(key) || key.startsWith("_"));
  return optionsOf(type).find((option) => option.kind === "schema" && fits(option.schema));
}

/** The schemas that a value of a type may hold, at any depth. */
export function schemasIn(type: Type, found = new Set<SchemaModel>()): Set<SchemaModel> {
  for (const option of optionsOf(type)) {
    if (option.kind === "list" || option.kind === "dict") schemasIn(option.item, found);
    if (option.kind !== "schema" || found.has(option.schema)) continue;
    found.add(option.schema);
    for (const attribute of option.schema.attributes.values()) schemasIn(attribute.type, found);
    if (option.schema.rest) schemasIn(option.schema.rest, found);
  }
  return found;
}
