import { error, InputError, type Problem } from "../../document/problem.ts";
import { type ImportSyntax, type Node, objectsIn, plainName, type Tree } from "./syntax.ts";

const SYSTEM_MODULES = new Set(
  "base32 base64 collection crypto datetime duration json manifests math net regex runtime template units yaml".split(
    " ",
  ),
);

const REFUSED: Readonly<Record<string, readonly [RegExp, string]>> = {
  crypto: [/^file/, "read files"],
  json: [/_to_file$/, "write files"],
  net: [/^fqdn$/, "use the network"],
  yaml: [/_to_file$/, "write files"],
};

/**
 * Refuses, with its line, whatever reaches outside the program. This is for the message: these functions are
 * missing from the engine's library (scripts/detach-kcl.ts), and the kernel denies what they would do.
 */
export function guardProgram(tree: Tree): void {
  const problems: Problem[] = [];
  for (const { filename: file, body } of [...tree.values()].flat()) {
    const objects = objectsIn(body);
    const imports = objects.filter(({ type }) => type === "Import") as unknown as ImportSyntax[];
    for (const { path, rawpath } of imports) {
      const fault = faultOfImport(path.node, tree);
      if (fault) problems.push(error(`cannot import ${rawpath}: ${fault}`, { file, line: path.line }));
    }
    const modules = new Map(imports.map(({ name, path }) => [name, path.node]));
    for (const { names } of objects) {
      const [head, member] = Array.isArray(names) ? (names as Node<string>[]) : [];
      const module = (head && modules.get(plainName(head))) ?? "";
      const [pattern, deed] = Object.hasOwn(REFUSED, module) ? (REFUSED[module] ?? []) : [];
      if (member && pattern?.test(plainName(member))) {
        problems.push(
          error(`cannot use ${module}.${member.node}: a schema cannot ${deed}`, { file, line: member.line }),
        );
      }
    }
  }
  if (problems.length > 0) throw new InputError(problems);
}

function faultOfImport(path: string, tree: Tree): string | undefined {
  if (path === "file") return "a schema cannot use files or the environment";
  if (path.startsWith("kcl_plugin")) return "a schema cannot use plugins";
  if (SYSTEM_MODULES.has(path) || tree.get(path)?.length) return undefined;
  return "no such module among the schema's files (registries are not used, and `..` needs a kcl.mod above both)";
}
