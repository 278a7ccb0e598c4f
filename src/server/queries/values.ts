import { parseDocument } from "../../document/parse.ts";
import type { Value } from "../../document/value.ts";
import { readBooleans } from "../../schema/booleans.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { type InstanceFile, instanceFiles } from "../instances/store.ts";
import { loadConfig } from "../schemas/store.ts";
import { getContent } from "../store/contents.ts";

/** Reads the stored content as its schema does. An opaque file's value is its text. */
export async function instanceValue(ctx: Context, file: InstanceFile): Promise<Value> {
  const { schema } = await loadConfig(ctx, file.config_schema_id);
  const text = getContent(ctx, file.hash);
  if (schema.source.language === "opaque" || file.format === "xml" || file.format === "text") return text;
  return readBooleans(parseDocument(text, { file: file.filepath, format: file.format }), schema.root).value;
}

export function deploymentValues(
  ctx: Context,
  deployment: DeploymentRow,
): Promise<{ file: InstanceFile; value: Value }[]> {
  const files = instanceFiles(ctx, deployment.instance_ids);
  return Promise.all(files.map(async (file) => ({ file, value: await instanceValue(ctx, file) })));
}
