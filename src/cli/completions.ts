import { command, UsageError } from "./command.ts";
import { COMMANDS, loadCommand } from "./commands.ts";
import { printRaw } from "./output.ts";

/** What may follow some words of a command line. */
interface Place {
  /** Each with a space before it, as the scripts gather them. */
  readonly words: string;
  readonly next: readonly { readonly word: string; readonly description: string }[];
  readonly flags: readonly Flag[];
  readonly isCommand: boolean;
}

interface Flag {
  readonly name: string;
  readonly description: string;
  readonly takesValue: boolean;
  readonly options: readonly string[];
}

async function placeAfter(words: string): Promise<Place> {
  const below = Object.keys(COMMANDS).filter((name) => ` ${name}`.startsWith(`${words} `));
  const next = [...new Set(below.map((name) => name.slice(words.length).split(" ")[0] as string))];
  const own = await loadCommand(words.trim());
  const flags = Object.entries(own?.args ?? {}).filter(([, def]) => def.type !== "positional");
  return {
    words,
    isCommand: own !== undefined,
    next: await Promise.all(
      next.map(async (word) => ({
        word,
        description: (await loadCommand(`${words} ${word}`.trim()))?.description ?? "",
      })),
    ),
    flags: [
      ...flags.map(([name, def]) => ({
        name,
        description: def.description ?? "",
        takesValue: def.type !== "boolean",
        options: ("options" in def && def.options) || [],
      })),
      { name: "help", description: "Show the help", takesValue: false, options: [] },
    ],
  };
}

async function placesFrom(words: string): Promise<Place[]> {
  const place = await placeAfter(words);
  return [place, ...(await Promise.all(place.next.map(({ word }) => placesFrom(`${words} ${word}`)))).flat()];
}

/** Shell code that bash and zsh share. From `typed`, the words before the cursor, it sets `choices` and `files`. */
function chooser(places: readonly Place[]): string {
  const arms = places.flatMap(({ words, next, flags, isCommand }) => [
    ...flags
      .filter(({ options }) => options.length > 0)
      .map(({ name, options }) => `'${words}:'*' --${name}:'*) choices='${options.join(" ")}' ;;`),
    `'${words}:'*:-*) choices='${flags.map(({ name }) => `--${name}`).join(" ")}' ;;`,
    ...(next.length > 0 ? [`'${words}::'*) choices='${next.map(({ word }) => word).join(" ")}' ;;`] : []),
    ...(isCommand ? [`'${words}:'*) files=1 ;;`] : []),
  ]);
  const known = places.slice(1).map(({ words }) => `'${words}'`);
  return `  local word place='' rest='' choices='' files=''
  for word in "\${typed[@]}"; do
    case "$rest$place $word" in
      ${known.join("|")}) place="$place $word" ;;
      *) rest="x $word" ;;
    esac
  done
  case "$place:$rest:$current" in
${arms.map((arm) => `    ${arm}`).join("\n")}
  esac`;
}

const bash = (places: readonly Place[]): string => `_miru() {
  local current=\${COMP_WORDS[COMP_CWORD]} typed=("\${COMP_WORDS[@]:1:COMP_CWORD-1}")
${chooser(places)}
  COMPREPLY=($(compgen -W "$choices" -- "$current"))
  [ -z "$files" ] || compopt -o default 2>/dev/null
  return 0
}
complete -F _miru miru
`;

const zsh = (places: readonly Place[]): string => `#compdef miru
_miru() {
  local current=$words[CURRENT]
  local -a typed=("\${(@)words[2,CURRENT-1]}")
${chooser(places)}
  if [[ -n $files ]]; then _files; else compadd -- \${=choices}; fi
}
if [[ $funcstack[1] == _miru ]]; then _miru "$@"; else compdef _miru miru; fi
`;

function fish(places: readonly Place[]): string {
  const quote = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const lines = places.flatMap(({ words, next, flags }) => {
    const at = (test: string): string => `complete -c miru -n '${test}${words}'`;
    return [
      ...next.map(({ word, description }) => `${at("__miru_right_after")} -f -a ${word} -d ${quote(description)}`),
      ...flags.map(({ name, description, takesValue, options }) => {
        const value = options.length > 0 ? ` -x -a '${options.join(" ")}'` : takesValue ? " -r" : "";
        return `${at("__miru_within")} -l ${name}${value} -d ${quote(description)}`;
      }),
    ];
  });
  return `function __miru_right_after
  set -l typed (commandline -opc)
  test "$typed[2..-1]" = "$argv"
end
function __miru_within
  set -l place
  for word in (commandline -opc)[2..-1]
    contains -- "$place $word" ${places.map(({ words }) => `'${words}'`).join(" ")}; or break
    set place "$place $word"
  end
  test (string trim -- "$place") = "$argv"
end
${lines.join("\n")}
`;
}

const SHELLS = new Map(Object.entries({ bash, zsh, fish }));

export async function completionScript(shell: string): Promise<string> {
  const script = SHELLS.get(shell);
  if (!script) throw new UsageError(`expected bash, zsh or fish, found "${shell}"`);
  return script(await placesFrom(""));
}

export default command({
  description: "Print the script that completes commands and flags in a shell",
  example:
    "miru completions bash > ~/.local/share/bash-completion/completions/miru\nmiru completions fish > ~/.config/fish/completions/miru.fish",
  args: { shell: { type: "positional", required: true, description: "bash, zsh or fish" } },
  async run({ args }) {
    printRaw(await completionScript(args.shell));
  },
});
