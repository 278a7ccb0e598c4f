import { expect, test } from "bun:test";
import { join } from "node:path";
import { parseSettings } from "../../src/agent/parse-settings.ts";
import { DEFAULT_SETTINGS, loadSettings } from "../../src/agent/settings.ts";
import { tempDir } from "../support/cleanup.ts";

const parse = (text: string | Buffer) => parseSettings(Buffer.from(text), "agent.yaml");

const TEXT = `allowed_folders: [/srv/miru, /opt/robot/config/]
local_edits: revert
poll_seconds: 30
config_types:
  navigation:
    reload: [pkill, -1, planner]
    health: check --fast
    confirm: yes
    timeout_seconds: 1.5
`;

test.each([
  ["plainly", Buffer.from(TEXT)],
  ["with a byte-order mark and CRLF", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`)],
  ["as UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
])("settings saved %s are read", (_, bytes) => {
  const navigation = {
    reload: ["pkill", "-1", "planner"],
    health: ["/bin/sh", "-c", "check --fast"],
    confirm: true,
    timeoutSeconds: 1.5,
    settleSeconds: 0,
    retries: 0,
  };
  expect(parse(bytes)).toEqual({
    allowedFolders: ["/srv/miru", "/opt/robot/config"],
    localEdits: "revert",
    pollSeconds: 30,
    configTypes: new Map([["navigation", navigation]]),
  });
});

test.each(["", "# all commented out\n", "config_types:\n"])("settings of %j are the defaults", (text) => {
  expect(parse(text)).toEqual(DEFAULT_SETTINGS);
});

test.each([
  [
    "config_types:\n  nav:\n    helth: x\n",
    /^agent.yaml:3: \/config_types\/nav\/helth: unknown setting.*did you mean "health"/,
  ],
  ["\nallowed_folders: [srv]\n", /^agent.yaml:2: \/allowed_folders\/0: expected an absolute path, found "srv"/],
  ["config_types:\n  nav:\n    health:\n", /^agent.yaml:3: .*expected a value, found none/],
  ["allowed_folders: /srv\n", /expected a list of folders/],
  ["local_edits: never\n", /expected keep or revert, found "never"/],
  ["poll_seconds: 30s\n", /expected a number from 1 to 86400, found "30s"/],
  ["config_types: { nav: { health: true } }", /expected a shell command as text/],
  ["config_types: { nav: { timeout_seconds: .nan } }", /expected a number from/],
  ["poll_seconds: 1\npoll_seconds: 2\n", /^agent.yaml:2: /],
  ["- a\n", /expected a map/],
])("settings of %j are refused", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("a settings file that was named must be there", async () => {
  await expect(loadSettings(join(tempDir(), "agent.yaml"))).rejects.toThrow("agent.yaml: no such settings file");
});
