import { z } from "zod";

export const timestamp = z.iso.datetime();

/** A config value as one line of text, which keeps `1.0` and 64-bit integers through any JSON parser. */
export const valueText = z
  .string()
  .describe(
    "A config value as text: JSON in which 1.0 is a float, with .inf, -.inf and .nan. Requests may use any YAML.",
  );

/** Why a change is made. */
export const message = z.string().max(2000);

export const Problem = z
  .object({
    severity: z.enum(["error", "warning"]),
    message: z.string(),
    file: z.string().optional(),
    line: z.int().optional(),
    path: z.string().optional(),
    config_type: z.string().optional(),
    devices: z.array(z.string()).readonly().optional(),
  })
  .meta({ id: "Problem" });

/** A refusal of invalid input lists its problems in `params.problems`. */
export const ErrorResponse = z
  .object({ error: z.object({ code: z.string(), message: z.string(), params: z.record(z.string(), z.unknown()) }) })
  .meta({ id: "ErrorResponse" });
export type ErrorResponse = z.infer<typeof ErrorResponse>;

export interface List<T> {
  object: "list";
  total_count?: number | undefined;
  limit: number;
  offset: number;
  has_more: boolean;
  data: T[];
}

export function listOf<T>(item: z.ZodType<T>): z.ZodType<List<T>> {
  return z.object({
    object: z.literal("list"),
    total_count: z.int().optional(),
    limit: z.int(),
    offset: z.int(),
    has_more: z.boolean(),
    data: z.array(item),
  });
}
