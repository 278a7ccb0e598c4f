import type { ArgDef } from "citty";
import type { Command } from "./command.ts";
import { COMMANDS, loadCommand } from "./commands.ts";
import { table } from "./output.ts";

function indented(rows: string[][]): string {
  return table(rows).replace(/^/gm, "  ");
}

function flagRow([name, def]: [string, ArgDef]): string[] {
  const alias = "alias" in def && def.alias ? `-${def.alias}, ` : "";
  const hint = def.valueHint ?? ("options" in def && def.options ? def.options.join("|") : "VALUE");
  const fallback = def.default === undefined || def.default === false ? "" : ` (default: ${def.default})`;
  const label =
    def.type === "positional" ? name.toUpperCase() : `${alias}--${name}${def.type === "boolean" ? "" : ` ${hint}`}`;
  return [label, `${def.description ?? ""}${fallback}`];
}

/** The commands whose words start with `group`; all of them for the empty group. */
export async function listCommands(group: string): Promise<string> {
  const names = Object.keys(COMMANDS).filter((name) => group === "" || name.startsWith(`${group} `));
  const rows = await Promise.all(names.map(async (name) => [name, (await loadCommand(name))?.description ?? ""]));
  return rows.length === 0 ? "" : `Commands:\n${indented(rows)}`;
}

export async function groupHelp(group: string): Promise<string> {
  const first = Object.keys(COMMANDS).find((name) => name.startsWith(group)) ?? "";
  return [
    `Usage: miru ${group ? `${group} ` : ""}COMMAND [flags]`,
    await listCommands(group),
    `Example:\n  miru ${first} --help`,
  ].join("\n\n");
}

export async function commandHelp(name: string, command: Command): Promise<string> {
  const args = Object.entries(command.args);
  const positionals = args
    .filter(([, def]) => def.type === "positional")
    .map(([key, def]) => (def.required === false || def.default ? `[${key.toUpperCase()}]` : key.toUpperCase()));
  return [
    command.description,
    ["Usage: miru", name, ...positionals, command.rest, "[flags]"].filter(Boolean).join(" "),
    args.length > 0 && indented(args.map(flagRow)),
    command.env && "Each flag can also be set in the environment: --data-dir as MIRU_DATA_DIR.",
    await listCommands(name),
    `Example:\n${command.example.replace(/^/gm, "  ")}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
