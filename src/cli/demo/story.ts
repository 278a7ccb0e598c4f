import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Link } from "../../protocol/user.ts";
import { print, table } from "../output.ts";
import { shellWord } from "../shell-word.ts";
import { writeFile } from "../write-file.ts";
import { type Robot, startRobot } from "./robot.ts";
import type { Stage } from "./stage.ts";

export type Cast = readonly [Robot, Robot, Robot];

const indent = (text: string): string => text.replace(/^(?=.)/gm, "  ");

function edit(stage: Stage, file: string, before: string, after: string): void {
  const path = join(stage.dir, file);
  writeFile(path, readFileSync(path, "utf8").replace(before, after));
}

function speedLine(stage: Stage, { driveFile }: Robot): string {
  return /max_speed:.*/.exec(readFileSync(join(stage.dir, driveFile), "utf8"))?.[0] ?? "";
}

const apply = (message: string, ...flags: string[]): string[] => ["apply", "fleet", "--yes", "-m", message, ...flags];

/** Brings three robots of the orchard fleet online, then shows one change reaching those that it concerns. */
export async function showChange(stage: Stage): Promise<Cast> {
  print(`A server and an orchard's fleet of robots, in ${stage.dir}.`);
  await stage.run(apply("The orchard as it is today"));
  print("Starting three agents; each makes its own key first.");
  const robots = await Promise.all([
    startRobot(stage, "carrier-01"),
    startRobot(stage, "carrier-02"),
    startRobot(stage, "scout-01"),
  ]);
  await Promise.all(robots.map((robot) => robot.nextDeployment()));
  print(`\n${indent(table(robots.map((robot) => [robot.driveFile, speedLine(stage, robot)])))}`);

  print("\nIn fleet/tags/chassis.yaml, the carriers' top_speed goes from 1.2 to 1.4.");
  edit(stage, "fleet/tags/chassis.yaml", "top_speed: 1.2", "top_speed: 1.4");
  const words = apply("Faster carriers for the harvest");
  print(`\n$ miru ${words.map(shellWord).join(" ")}`);
  const started = performance.now();
  const hear = async (robot: Robot): Promise<string[]> => {
    await robot.nextDeployment();
    return [
      robot.name,
      speedLine(stage, robot),
      `deployment.deployed after ${Math.round(performance.now() - started)} ms`,
    ];
  };
  const [plan, ...heard] = await Promise.all([stage.run(words), hear(robots[0]), hear(robots[1])]);
  print(indent(plan));
  const untouched = [robots[2].name, speedLine(stage, robots[2]), "not a carrier, so left alone"];
  print(`\nThe change has arrived:\n${indent(table([...heard, untouched]))}`);
  return robots;
}

/** Gives each view of the dashboard something to show, and gives a link that opens it signed in. */
export async function dressStage(stage: Stage, [carrier, , scout]: Cast): Promise<string> {
  await stage.run([
    "device",
    "set",
    carrier.name,
    "drive",
    "limits.max_accel",
    "0.3",
    "-m",
    "Worn left gearbox",
    "--wait",
  ]);

  edit(stage, "fleet/bases/drive.yaml", "control_rate_hz: 50", "control_rate_hz: 200");
  await stage.run(apply("Try a faster control loop", "--waves", "1,100%", "--wait"), { code: 1 });
  edit(stage, "fleet/bases/drive.yaml", "control_rate_hz: 200", "control_rate_hz: 50");

  edit(stage, "fleet/policies/perception.yaml", "fps: 30", "fps: 24");
  await stage.run(apply("Let the scouts run cooler", "--wait"));
  edit(stage, scout.driveFile, "stop_distance: 1.5", "stop_distance: 2.0");

  const email = "admin@example.com";
  await stage.run(["user", "invite", email, "--role", "admin"]);
  const link = JSON.parse(await stage.run(["user", "link", email, "--sign-in", "--json"])) as Link;
  return stage.dashboard + link.path;
}

export function printNextSteps(stage: Stage, [carrier, other, scout]: Cast, link: string): void {
  print(`
Since then, ${carrier.name} got a patch, a harmful change stopped at the first robot and undid itself, and
someone edited a file on ${scout.name} by hand.

The dashboard (the link signs you in, once):
  ${link}

In another terminal:
  . ${shellWord(stage.shellFile)}
  miru device list
  miru explain --live --device ${carrier.name} --config-type drive limits
  miru device set ${other.name} drive limits.max_speed 0.8 -m "Wet grass" --wait
  cat ${other.driveFile}
  miru device adopt ${scout.name} -m "Keep the longer stop"
  miru plan fleet    # after you edit something in fleet/
  curl -N --unix-socket ${other.socket} 'http://localhost/v0.2/events?after=0'

Ctrl-C stops everything and removes the folder.`);
}
