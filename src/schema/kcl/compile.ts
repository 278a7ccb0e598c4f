import { InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import type { Schema, SchemaSource } from "../schema.ts";

export async function compileKcl(source: SchemaSource): Promise<Schema> {
  throw new InputError("this build has no KCL engine", { file: source.documents[0]?.name });
}

export async function evaluateKcl(source: SchemaSource): Promise<Value> {
  throw new InputError("this build has no KCL engine", { file: source.documents[0]?.name });
}
