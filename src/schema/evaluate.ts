import type { Value } from "../document/value.ts";
import { bundleCue } from "./cue/bundle.ts";
import { bundleKcl } from "./kcl/bundle.ts";
import type { FileReader, SchemaSource } from "./schema.ts";

/** Whether a file of this name is CUE or KCL, which must be evaluated to give data. */
export function isProgram(name: string): boolean {
  return name.endsWith(".cue") || name.endsWith(".k");
}

/** Reads every file that evaluating `name` needs. */
export function bundleData(name: string, files: FileReader): SchemaSource {
  return name.endsWith(".k") ? bundleKcl(name, files) : bundleCue(name, files);
}

/** The data that an instance or a base written in CUE or KCL stands for. */
export async function evaluateData(name: string, files: FileReader): Promise<Value> {
  const source = bundleData(name, files);
  return source.language === "kcl"
    ? (await import("./kcl/compile.ts")).evaluateKcl(source)
    : (await import("./cue/compile.ts")).evaluateCue(source);
}
