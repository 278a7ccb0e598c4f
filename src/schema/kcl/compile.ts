import { foldProblems, InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import { type Attribute, readAttributes } from "../engine/annotations.ts";
import { checkEach } from "../engine/complete.ts";
import { type Engine, engineFor } from "../engine/engine.ts";
import { fieldOfOutline } from "../jsonschema/field.ts";
import type { Schema, SchemaSource } from "../schema.ts";
import { createChecker } from "./check.ts";
import { digestOfProgram } from "./digest.ts";
import { guardProgram } from "./guard.ts";
import { driverFor } from "./instantiate.ts";
import { modelOf, type SchemaModel } from "./model.ts";
import { outlineOf } from "./outline.ts";
import { chooseRoot } from "./root.ts";
import { MAIN, type Tree } from "./syntax.ts";
import { inWorkspace, type Workspace } from "./workspace.ts";

export function compileKcl(source: SchemaSource, engine: Engine = engineFor("KCL")): Promise<Schema> {
  const { documents } = source;
  return inWorkspace(documents, engine, async (workspace) => {
    const tree = await workspace.parse();
    guardProgram(tree);
    // The tree of a program with errors is partial, so those come before anything is read from it.
    await runWhole(workspace);
    const { annotations, extra } = readAttributes(attributesOf(tree), ["schema"]);
    const { name, call } = chooseRoot(tree, extra.get("schema"), documents[0]?.name);
    const driver = driverFor(call);
    const { schema: root } = modelOf(tree)(MAIN, name) as { schema: SchemaModel };
    const [misuse] = (await workspace.run(driver)).problems;
    if (misuse) {
      const advice = `give its arguments defaults, or name them: # @miru(schema="${name}(…)")`;
      throw new InputError(`cannot make an instance of ${name}: ${misuse.message}; ${advice}`, {
        file: root.file,
        line: root.line,
      });
    }
    const checkAll = createChecker({ documents, tree, root, driver }, engine);
    return {
      source,
      digest: digestOfProgram(tree, call, annotations),
      annotations,
      warnings: [],
      root: fieldOfOutline(outlineOf(root)),
      fillDefaults: (value) => value,
      check: (values) => checkEach(engine, values, checkAll),
    };
  });
}

export function evaluateKcl({ documents }: SchemaSource, engine: Engine = engineFor("KCL")): Promise<Value> {
  return inWorkspace(documents, engine, async (workspace) => {
    guardProgram(await workspace.parse());
    return parseValue((await runWhole(workspace)) || "{}");
  });
}

async function runWhole(workspace: Workspace): Promise<string> {
  const { output, problems } = await workspace.run();
  if (problems.length > 0) throw new InputError(foldProblems(problems));
  return output;
}

function attributesOf(tree: Tree): Attribute[] {
  return (tree.get(MAIN) ?? []).flatMap(({ filename, comments }) =>
    comments.map(({ node, line }) => ({ text: node.text.replace(/^#+\s*/, ""), file: filename, line })),
  );
}
