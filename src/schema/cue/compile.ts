import { InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import type { Schema, SchemaSource } from "../schema.ts";

export async function compileCue(source: SchemaSource): Promise<Schema> {
  throw new InputError("this build has no CUE engine", { file: source.documents[0]?.name });
}

export async function evaluateCue(source: SchemaSource): Promise<Value> {
  throw new InputError("this build has no CUE engine", { file: source.documents[0]?.name });
}
