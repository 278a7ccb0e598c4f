/** Something wrong with a user's input. `message` says what was expected and what was found. */
export interface Problem {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  /** A JSON Pointer into the config. */
  readonly path?: string;
  readonly config_type?: string;
  /** The devices that it holds for, where it does not hold for the folder as such. */
  readonly devices?: readonly string[];
}

export type Place = Pick<Problem, "file" | "line" | "path" | "config_type" | "devices">;

export function error(message: string, place: Place = {}): Problem {
  return { severity: "error", message, ...place };
}

export function warning(message: string, place: Place = {}): Problem {
  return { severity: "warning", message, ...place };
}

export function isError(problem: Problem): boolean {
  return problem.severity === "error";
}

/** A refusal that the user can act on: the CLI prints it and exits 1, the server answers 4xx. */
export class InputError extends Error {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[] | string, place: Place = {}) {
    const list = typeof problems === "string" ? [error(problems, place)] : problems;
    super(list.slice(0, 20).map(describeProblem).join("\n"));
    this.name = "InputError";
    this.problems = list;
  }
}

/** `a, b, c and 12 more` */
export function listNames(names: readonly string[], most = 5): string {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most).join(", ")} and ${names.length - most} more`;
}

/** One line: `file:line: devices: config type /path: message`. */
export function describeProblem({ file, line, devices, config_type, path, message }: Problem): string {
  const where = file && (line ? `${file}:${line}` : file);
  const who =
    devices && (devices.length > 5 ? `${devices.length} devices (${listNames(devices)})` : listNames(devices));
  return [where, who, [config_type, path].filter(Boolean).join(" "), message].filter(Boolean).join(": ");
}

/** Makes one entry of problems that differ only in their devices. It keeps the line of the first device. */
export function foldProblems(problems: Iterable<Problem>): Problem[] {
  const folded = new Map<string, { problem: Problem; devices: Set<string> }>();
  for (const problem of problems) {
    const { severity, message, file, line, path, config_type } = problem;
    const key = [severity, message, file, problem.devices ? 0 : line, path, config_type].join("\0");
    const entry = folded.get(key) ?? { problem, devices: new Set<string>() };
    for (const device of problem.devices ?? []) entry.devices.add(device);
    folded.set(key, entry);
  }
  return [...folded.values()].map(({ problem, devices }) =>
    devices.size > 0 ? { ...problem, devices: [...devices] } : problem,
  );
}
