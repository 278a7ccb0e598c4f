export { Config, type FromAgentOptions, fromAgent, fromFile } from "./config.ts";
export { MiruError } from "./error.ts";
export { Hold, type HoldOptions, hold } from "./hold.ts";
export { Param, type Parser } from "./param.ts";
export type { Plain, ValueType } from "./value.ts";
export type { Change, WatchOptions } from "./watch.ts";
