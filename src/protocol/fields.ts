import { z } from "zod";

/** Not a pattern: that would go into openapi.json, and few tools that read it know Unicode classes. */
export const isPrintable = (text: string): boolean => !/\p{Cc}/u.test(text);

/** A name that people read: one line, with no outer spaces. */
export const label = z.string().trim().min(1).max(128).refine(isPrintable, "expected one line of printable text");

/** The precondition of a change to a resource that has no version. */
export const expectedUpdatedAt = z
  .string()
  .max(40)
  .optional()
  .describe("The updated_at that the caller last saw. If it has moved since, the answer is 409.");

export const Deleted = z.object({ object: z.literal("deleted"), id: z.string() }).meta({ id: "Deleted" });
export type Deleted = z.infer<typeof Deleted>;
