import { didYouMean } from "../../document/nearest.ts";
import { InputError, listNames } from "../../document/problem.ts";
import type { Attribute } from "../engine/annotations.ts";
import { MAIN, namesIn, plainName, type Tree } from "./syntax.ts";

const ARGUMENT = /^\s*(\w+\s*=\s*)?(-?\d[\d.]*|True|False|None|'[^'\\$]*')\s*$/;

export interface Root {
  readonly name: string;
  /** How to make an instance of it: `Robot`, or `Robot(wheels=4)`. */
  readonly call: string;
}

/** The schema that the annotation names, else the one that no other uses. */
export function chooseRoot(tree: Tree, named: Attribute | undefined, file: string | undefined): Root {
  const statements = (tree.get(MAIN) ?? []).flatMap(({ body }) => body.map(({ node }) => node));
  const schemas = statements
    .filter((statement) => statement.type === "Schema")
    .filter(({ is_mixin, is_protocol, name }) => !is_mixin && !is_protocol && !name.node.endsWith("Mixin"));
  const names = schemas.map(({ name }) => plainName(name));
  if (named) return readRoot(named, names);

  const used = new Set(
    statements.flatMap((statement) => {
      if (statement.type !== "Schema" && statement.type !== "TypeAlias") return [];
      const own = statement.type === "Schema" && plainName(statement.name);
      return namesIn(statement).flatMap(([head]) => (head === own ? [] : head));
    }),
  );
  const [name, ...others] = names.filter((each) => !used.has(each));
  if (name !== undefined && others.length === 0) return { name, call: `$${name}` };
  if (names.length === 0) throw new InputError("expected a schema statement, found none", { file });
  const found = name === undefined ? "none" : listNames([name, ...others]);
  const advice = `name the root in a comment: # @miru(schema="${name ?? names[0]}")`;
  throw new InputError(`expected one schema that no other uses, found ${found}; ${advice}`, { file });
}

function readRoot({ text, ...place }: Attribute, names: readonly string[]): Root {
  const [, name = text, list] = /^\s*([^\s(]+)\s*(?:\((.*)\))?\s*$/.exec(text) ?? [];
  if (!names.includes(name)) {
    throw new InputError(
      `schema: expected one of ${listNames(names)}, found "${name}"${didYouMean(name, names)}`,
      place,
    );
  }
  if (list?.trim() && !list.match(/(?:'[^']*'|[^,])+/g)?.every((argument) => ARGUMENT.test(argument))) {
    throw new InputError(`schema: expected arguments that are numbers, 'text', True or False, found (${list})`, place);
  }
  return { name, call: list ? `$${name}(${list})` : `$${name}` };
}
