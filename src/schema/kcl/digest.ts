import { hash } from "node:crypto";
import { fromPlain } from "../../document/plain.ts";
import { digestOf } from "../digest.ts";
import type { Annotations } from "../schema.ts";
import { literalOf, MAIN, type Module, type Node, objectsIn, type Statement, type Tree } from "./syntax.ts";

/** Spelling, documentation, and what depends on where the files lie. */
const IGNORED = new Set(["doc", "raw_value", "is_long_string", "type_value", "ctx", "pkgpath", "pkg_name", "id"]);
const ORDERLESS = new Set(["Import", "Schema", "TypeAlias"]);

/** Hashes the syntax tree. Digests are stored and compared across releases: the text that is hashed must never change. */
export function digestOfProgram(tree: Tree, call: string, annotations: Annotations): string {
  const keepsOrder = objectsIn([...tree.values()]).some(observesOrder);
  const packages = new Map<string, string>();

  const ofPackage = (path: string): string => {
    const modules = tree.get(path);
    if (!modules) return path;
    if (!packages.has(path)) {
      packages.set(path, "cycle");
      packages.set(path, hash("sha256", modules.map(ofModule).sort().join()));
    }
    return packages.get(path) as string;
  };
  const ofModule = ({ body }: Module): string => {
    const statements = body.filter((statement) => !isDocstring(statement));
    const orderless = statements.filter(({ node }) => ORDERLESS.has(node.type));
    return `[${orderless.map(text).sort()}]${text(statements.filter(({ node }) => !ORDERLESS.has(node.type)))}`;
  };
  const text = (part: unknown): string => {
    if (Array.isArray(part)) return `[${part.map(text)}]`;
    if (typeof part !== "object" || part === null) return JSON.stringify(part);
    if ("node" in part) return text(part.node);
    const node = part as Statement;
    if (node.type === "Import") return `import(${node.name},${ofPackage(node.path.node)})`;
    const members = Object.entries(part)
      .filter(([key, value]) => !IGNORED.has(key) && value !== null)
      .map(([key, value]) => {
        if (key === "body" && node.type === "Schema") value = node.body.filter((statement) => !isDocstring(statement));
        const isOrderless = key === "checks" || (!keepsOrder && isSetOfFields(key, value));
        return `${key}:${isOrderless ? `[${(value as unknown[]).map(text).sort()}]` : text(value)}`;
      });
    return `{${members.sort()}}`;
  };
  return digestOf("kcl", [ofPackage(MAIN), call.replaceAll(/('[^']*')|\s+/g, "$1"), fromPlain(annotations)]);
}

/** The ways in which the order of keys can become a value. */
function observesOrder({ type, rawpath, op }: Record<string, unknown>): boolean {
  return type === "ListComp" || (type === "Quant" && op === "Map") || rawpath === "json" || rawpath === "yaml";
}

/** Attributes, or entries with literal values, of which no two have the same name. */
function isSetOfFields(key: string, list: unknown): boolean {
  if (!Array.isArray(list) || (key !== "body" && key !== "items")) return false;
  const names = list.map(({ node }) => {
    if (key === "body") return node.type === "SchemaAttr" ? node.name.node : undefined;
    const name = node.key?.node.names?.[0].node ?? node.key?.node.value;
    return typeof name === "string" && literalOf(node.value) !== undefined ? name : undefined;
  });
  return !names.includes(undefined) && new Set(names).size === names.length;
}

function isDocstring({ node }: Node<Statement>): boolean {
  return node.type === "Expr" && node.exprs.every((each) => each.node.type === "StringLit");
}
