import { ApiError } from "./error.ts";

export const API_VERSION = "2026-08-17.everglades";

/** Earlier dates pass: the public client for this version still names 2026-03-09. */
export function checkVersion(requested: string | null): void {
  if (requested === null) return;
  const date = /^(\d{4}-\d\d-\d\d)(\.[\w.-]+)?$/.exec(requested)?.[1];
  if (date !== undefined && date <= API_VERSION.slice(0, date.length)) return;
  throw new ApiError(
    400,
    "unsupported_version",
    `expected a Miru-Version of ${API_VERSION} or earlier, found "${requested}"`,
  );
}
