import type { SchemaSource } from "./schema.ts";

/** What the schema itself is written in, as the Platform API names it. */
export function schemaFormatOf({ language, documents }: SchemaSource): "json" | "yaml" | "cue" | "kcl" {
  if (language === "cue" || language === "kcl") return language;
  return /\.jsonc?$/i.test(documents[0]?.name ?? "") ? "json" : "yaml";
}
