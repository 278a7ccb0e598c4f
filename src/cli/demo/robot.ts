import { join } from "node:path";
import { InputError } from "../../document/problem.ts";
import { writeFile } from "../write-file.ts";
import type { Stage } from "./stage.ts";

export interface Robot {
  readonly name: string;
  /** Its drive config, from the demo's folder. */
  readonly driveFile: string;
  readonly socket: string;
  /** Waits, as an application would, for the next `deployment.deployed`, and gives that deployment's id. */
  nextDeployment(): Promise<string>;
}

/** A health check that stands in for a computer too slow for a faster control loop. */
const SETTINGS = `config_types:
  drive:
    health: >-
      awk '/^control_rate_hz:/ && $2 > 100 { print "the control loop misses its deadline at " $2 " Hz"; exit 1 }' "$MIRU_FILE"
    retries: 0
`;

async function* deploymentsOn(socket: string, name: string): AsyncGenerator<string, never> {
  const url = "http://localhost/v0.2/events?after=0&types=deployment.deployed";
  const { body } = await fetch(url, { unix: socket });
  let pending = "";
  for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
    const lines = (pending + text).split("\n");
    pending = lines.pop() as string;
    for (const line of lines)
      if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length)).data.deployment_id;
  }
  throw new InputError(`the agent of ${name} stopped`);
}

/** Settles once the agent serves, and goes on draining its log. */
function ready(log: ReadableStream<Uint8Array<ArrayBuffer>>, name: string): Promise<void> {
  return new Promise((resolve, reject) => {
    let said = "";
    const write = (text: string): void => {
      said = (said + text).slice(-2000);
      if (said.includes(" is ready as ")) resolve();
    };
    const close = (): void => reject(new InputError(`the agent of ${name} did not start:\n${said}`));
    log.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write, close })).catch(reject);
  });
}

/** Activates and starts a real agent, whose whole world is robots/<name>/. */
export async function startRobot(stage: Stage, name: string): Promise<Robot> {
  const home = join("robots", name);
  const [dataDir, socket, settings] = ["data", "miru.sock", "agent.yaml"].map((part) => join(home, part)) as [
    string,
    string,
    string,
  ];
  writeFile(join(stage.dir, settings), SETTINGS);
  const token = await stage.run(["device", "token", name]);
  await stage.run(["agent", "activate", "--data-dir", dataDir], { env: { MIRU_ACTIVATION_TOKEN: token } });
  await ready(
    stage.start(["agent", "--data-dir", dataDir, "--socket", socket, "--root", home, "--settings", settings]).stderr,
    name,
  );
  const deployments = deploymentsOn(join(stage.dir, socket), name);
  return {
    name,
    socket,
    driveFile: join(home, "srv/miru/configs/drive.yaml"),
    nextDeployment: async () => (await deployments.next()).value,
  };
}
