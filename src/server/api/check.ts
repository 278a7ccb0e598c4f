import type { z } from "zod";
import { toPointer } from "../../document/pointer.ts";
import { describeProblem, error } from "../../document/problem.ts";
import { ApiError } from "./error.ts";

const MOST_ISSUES = 50;

export function invalidRequest(message: string): ApiError {
  return new ApiError(400, "invalid_request", message);
}

function describeIssue({ code, message, input }: z.core.$ZodIssue): string {
  if (input === undefined && (code === "invalid_type" || code === "invalid_value")) return "is required";
  return message
    .replace(/^(Invalid input|Invalid option|Too small|Too big): /, "")
    .replace(/^[A-Z]/, (first) => first.toLowerCase());
}

/** Gives `input` as the definition reads it, or refuses with 400. Messages never repeat a value: it may be a secret. */
export function checkPart<T>(part: "body" | "query", definition: z.ZodType<T>, input: unknown): T {
  const result = definition.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, MOST_ISSUES).map((issue) => {
    const path = issue.path.map(String);
    const where = part === "query" ? `query parameter ${path[0] ?? ""}` : `request body ${toPointer(path)}`;
    return error(`${where.trim()}: ${describeIssue(issue)}`.slice(0, 1000));
  });
  throw new ApiError(400, "invalid_request", problems.map(describeProblem).join("\n"), { problems });
}
