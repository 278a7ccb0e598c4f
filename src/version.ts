import { version } from "../package.json";

export const VERSION: string = version;

/** The build puts its own values in place of these two. */
export const GIT_COMMIT: string = process.env.MIRU_BUILD_COMMIT ?? "unknown";
export const BUILD_DATE: string | undefined = process.env.MIRU_BUILD_DATE;
