import { z } from "zod";
import { didYouMean } from "../../document/nearest.ts";
import { checkPart, invalidRequest } from "./check.ts";

type JsonSchema = z.core.JSONSchema.JSONSchema;

const MOST_VALUES = 1000;

/** A filter that matches any of its values, given as repeated parameters or joined by commas. */
export const anyText = z.array(z.string()).optional().meta({ "x-comma-separated": true });

export function anyOfThese<const T extends string>(values: readonly T[]): z.ZodOptional<z.ZodArray<z.ZodType<T>>> {
  return z.array(z.enum(values)).optional();
}

export function parametersOf(
  definition: z.ZodType | undefined,
): { name: string; required: boolean; schema: JsonSchema }[] {
  const { properties = {}, required = [] } = definition
    ? z.toJSONSchema(definition, { io: "input", unrepresentable: "any" })
    : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    required: required.includes(name),
    schema: schema as JsonSchema,
  }));
}

function readList(schema: JsonSchema, values: string[]): string[] {
  const split = values.flatMap((value) => value.split(","));
  if ((schema.items as JsonSchema | undefined)?.enum) return split.filter(Boolean);
  // A name may itself hold a comma, so the whole counts as well as its parts.
  return schema["x-comma-separated"] ? [...new Set([...values, ...split])] : values;
}

/** An unknown parameter is refused: a misspelt filter would otherwise select everything. */
export function queryReader<T>(definition: z.ZodType<T> | undefined): (search: URLSearchParams) => T | undefined {
  let known: Map<string, JsonSchema> | undefined;
  return (search) => {
    known ??= new Map(parametersOf(definition).map(({ name, schema }) => [name, schema]));
    const input: Record<string, string | string[] | undefined> = {};
    for (const [name, entries] of Map.groupBy(search, ([key]) => key.replace(/\[\]$/, ""))) {
      const schema = known.get(name);
      if (!schema) throw invalidRequest(`unknown query parameter "${name}"${didYouMean(name, known.keys())}`);
      const values = entries.map(([, value]) => value);
      const most = schema.type === "array" ? MOST_VALUES : 1;
      if (values.length > most) {
        throw invalidRequest(`query parameter ${name}: expected at most ${most}, found ${values.length}`);
      }
      input[name] = schema.type === "array" ? readList(schema, values) : values[0];
    }
    return definition && checkPart("query", definition, input);
  };
}
