import { MAX_FILE_BYTES, TOO_LARGE } from "../../document/limits.ts";
import { InputError, type Problem, warning } from "../../document/problem.ts";
import type { Config } from "../../fleet/model.ts";
import type { CreateConfigSchemaRequest } from "../../protocol/config-schema.ts";
import { checkSlots, defaultSlot, formatOfNames } from "../../schema/annotations.ts";
import { compileSchema } from "../../schema/compile.ts";
import type { Schema, SchemaSource } from "../../schema/schema.ts";
import { invalidRequest } from "../api/check.ts";
import type { Cause } from "../audit/record.ts";
import { getConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { resolveGitCommit } from "../git-commits/store.ts";
import { ensureSchema } from "./store.ts";

/** A file's text as a script sends it: perhaps with the byte-order mark that it was saved with. */
export function uploadedText(data: string, file: string): string {
  if (Buffer.byteLength(data) > MAX_FILE_BYTES) throw new InputError(TOO_LARGE, { file });
  return data.replace(/^\uFEFF/, "");
}

function sourceOf({ language, format, documents }: CreateConfigSchemaRequest): SchemaSource {
  const formats = language === "cue" || language === "kcl" ? [language] : ["json", "yaml"];
  if (!formats.includes(format)) {
    throw invalidRequest(`expected the format ${formats.join(" or ")} for the language ${language}, found ${format}`);
  }
  // An opaque schema has nothing to say beyond what the request does.
  if (language === "opaque" && documents.every(({ data }) => data.trim() === "")) {
    return { language, documents: [{ name: `opaque.${format}`, data: '{ "language": "opaque" }\n' }] };
  }
  return { language, documents: documents.map(({ name, data }) => ({ name, data: uploadedText(data, name) })) };
}

/** The request decides, not the schema's annotations: scripts written for the Platform API expect its default slot. */
function configOf(request: CreateConfigSchemaRequest, configType: string, schema: Schema): Config {
  const ending = request.format === "yaml" ? "yaml" : "json";
  const slots = request.instance_slots ?? [defaultSlot(`/srv/miru/configs/${configType}.${ending}`)];
  checkSlots(slots, {});
  const isOpaque = request.language === "opaque";
  const filepaths = slots.map(({ filepath }) => filepath);
  const format = request.instance_format ?? formatOfNames(filepaths, {}) ?? (isOpaque ? "text" : ending);
  if (!isOpaque && (format === "xml" || format === "text")) {
    throw invalidRequest(`the instance format ${format} needs the language opaque, found ${request.language}`);
  }
  return { configType, schema, format, slots };
}

export async function pushSchema(
  ctx: Context,
  cause: Cause,
  request: CreateConfigSchemaRequest,
): Promise<{ id: string; created: boolean; warnings: readonly Problem[] }> {
  const { config_type_ref: ref, git_commit: commit } = request;
  const named = ref.id ?? ref.slug;
  if (named === undefined) throw invalidRequest("config_type_ref needs an id or a slug");
  const { slug } = getConfigType(ctx, named);
  const git = commit && { commitId: resolveGitCommit(ctx, commit.commit_ref), filepaths: commit.schema_filepaths };
  const schema = await compileSchema(sourceOf(request));
  const config = configOf(request, slug, schema);

  const warnings = [...schema.warnings];
  const place = { file: schema.source.documents[0]?.name };
  const { configType = slug, slots } = schema.annotations;
  if (configType !== slug)
    warnings.push(warning(`names the config type "${configType}", but is stored for "${slug}"`, place));
  if (slots && !request.instance_slots && slots[0]?.filepath !== config.slots[0]?.filepath) {
    const message = `names its own file path, but with no instance_slots it writes ${config.slots[0]?.filepath}`;
    warnings.push(warning(message, place));
  }
  return { ...ensureSchema(ctx, cause, config, git, request.format), warnings };
}
