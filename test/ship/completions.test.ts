import { expect, test } from "bun:test";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";

/** Each prints what it offers for the line $2, with the script $1. zsh's own matching needs a terminal, so it is stood in for. */
const SHELLS = {
  bash: (script, line) => [
    "-c",
    '. "$1"; read -ra COMP_WORDS <<<"$2_"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); COMP_WORDS[-1]=${COMP_WORDS[-1]%_}; _miru; printf "%s\\n" "${COMPREPLY[@]}"',
    "bash",
    script,
    line,
  ],
  zsh: (script, line) => [
    "-fc",
    'compdef() {}; _files() {}; compadd() { shift; print -l -- ${(M)@:#$words[-1]*} }; . "$1"; words=("${(@s: :)2}"); CURRENT=$#words; _miru',
    "zsh",
    script,
    line,
  ],
  fish: (script, line) => ["--no-config", "-c", "source $argv[1]; complete -C $argv[2] | cut -f 1", script, line],
};

for (const [shell, ask] of Object.entries(SHELLS)) {
  describeWithTools(shell)(shell, () => {
    test("completes commands, flags and their choices", async () => {
      const script = join(tempDir({ script: (await miru(["completions", shell])).stdout }), "script");
      const offers = (line) => {
        const { stdout, stderr } = Bun.spawnSync([shell, ...ask(script, line)], {
          cwd: tempDir(),
          env: { PATH: process.env.PATH, HOME: tempDir() },
        });
        return `${stdout}${stderr}`.split("\n").filter(Boolean).sort();
      };
      expect(offers("miru rollo")).toEqual(["rollout"]);
      expect(offers("miru server ")).toEqual(["backup", "reset-password", "restore"]);
      expect(offers("miru server res")).toEqual(["reset-password", "restore"]);
      expect(offers("miru server restore file --f")).toEqual(["--force"]);
      expect(offers("miru server --data-dir backup --tls-c")).toEqual(["--tls-ca", "--tls-cert"]);
      expect(offers("miru server --log-level ")).toEqual(["error", "info", "warn"]);
      expect(offers("miru server backup ")).toEqual([]);
    });
  });
}

test("another shell is wrong usage", async () => {
  expect(await miru(["completions", "tcsh"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("bash, zsh or fish"),
  });
});
