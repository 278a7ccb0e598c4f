import { posix } from "node:path";
import { decodeText } from "../document/decode.ts";
import { didYouMean } from "../document/nearest.ts";
import { parseDocument } from "../document/parse.ts";
import { toPointer } from "../document/pointer.ts";
import { InputError } from "../document/problem.ts";
import { isList, isMap, isNumber, type Path, type Value, valueAt } from "../document/value.ts";
import { printValue } from "../document/value-text.ts";
import { type Checks, type CommandLine, DEFAULT_SETTINGS, type Settings } from "./settings.ts";

const KEYS = ["allowed_folders", "local_edits", "poll_seconds", "config_types"];
const CHECK_KEYS = ["reload", "health", "confirm", "timeout_seconds", "settle_seconds", "retries"];
const DAY_SECONDS = 86_400;

/** A misspelt key is an error: a health check must not drop out silently. */
export function parseSettings(bytes: Uint8Array, file: string): Settings {
  const document = parseDocument(decodeText(bytes, file), { file }).withBooleans((path) => path[2] === "confirm");
  const at = (path: Path): Value | undefined => valueAt(document.value, path) ?? undefined;

  function refuse(path: Path, message: string): never {
    throw new InputError(message, { file, line: document.lineOf(path), path: toPointer(path) });
  }

  function expected(path: Path, what: string): never {
    refuse(path, `expected ${what}, found ${printValue(at(path) ?? null).slice(0, 100)}`);
  }

  function keysAt(path: Path, known?: readonly string[]): string[] {
    const value = at(path) ?? new Map();
    if (!isMap(value)) expected(path, "a map");
    const unknown = known && [...value.keys()].find((key) => !known.includes(key));
    if (unknown === undefined || !known) return [...value.keys()];
    refuse([...path, unknown], `unknown setting; expected one of ${known.join(", ")}${didYouMean(unknown, known)}`);
  }

  function numberAt(path: Path, least: number, most: number): number | undefined {
    const value = at(path);
    if (value === undefined) return undefined;
    return isNumber(value) && value >= least && value <= most
      ? Number(value)
      : expected(path, `a number from ${least} to ${most}`);
  }

  function wordAt(path: Path): string {
    const value = at(path);
    return typeof value === "string" ? value : (document.spellingOf(path) ?? expected(path, "text"));
  }

  function commandAt(path: Path): CommandLine | undefined {
    const value = at(path);
    if (value === undefined) return undefined;
    if (isList(value) && value.length > 0) return value.map((_, i) => wordAt([...path, String(i)]));
    if (typeof value === "string" && value.trim() !== "") return ["/bin/sh", "-c", value];
    expected(path, "a shell command as text, or a list of a program and its arguments");
  }

  function checksAt(path: Path): Checks {
    const empty = keysAt(path, CHECK_KEYS).find((key) => at([...path, key]) === undefined);
    if (empty) refuse([...path, empty], "expected a value, found none");
    const confirm = at([...path, "confirm"]) ?? false;
    if (typeof confirm !== "boolean") expected([...path, "confirm"], "true or false");
    return {
      reload: commandAt([...path, "reload"]),
      health: commandAt([...path, "health"]),
      confirm,
      timeoutSeconds: numberAt([...path, "timeout_seconds"], 0.1, DAY_SECONDS) ?? 60,
      settleSeconds: numberAt([...path, "settle_seconds"], 0, DAY_SECONDS) ?? 0,
      retries: numberAt([...path, "retries"], 0, 3600) ?? 0,
    };
  }

  function foldersAt(path: Path): readonly string[] {
    const value = at(path) ?? DEFAULT_SETTINGS.allowedFolders;
    if (!isList(value) || value.length === 0) expected(path, "a list of folders");
    return value.map((folder, i) =>
      typeof folder === "string" && folder.startsWith("/")
        ? posix.resolve(folder)
        : expected([...path, String(i)], "an absolute path"),
    );
  }

  keysAt([], KEYS);
  const localEdits = at(["local_edits"]) ?? DEFAULT_SETTINGS.localEdits;
  if (localEdits !== "keep" && localEdits !== "revert") expected(["local_edits"], "keep or revert");
  return {
    allowedFolders: foldersAt(["allowed_folders"]),
    localEdits,
    pollSeconds: numberAt(["poll_seconds"], 1, DAY_SECONDS),
    configTypes: new Map(keysAt(["config_types"]).map((type) => [type, checksAt(["config_types", type])])),
  };
}
