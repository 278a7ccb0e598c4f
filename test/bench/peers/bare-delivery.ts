// The round trips and fsyncs that lie between `miru device set` and the robot's event, with no work between them.
// Compiled, it plays each of the three processes: `PROGRAM server|agent|set DIR PORT NOTIFY_PORT`.
import { closeSync, fsyncSync, openSync, readFileSync, renameSync, writeSync } from "node:fs";
import { join } from "node:path";

const [role, dir, port, notifyPort] = process.argv.slice(2);
const read = (name: string) => readFileSync(join(dir, name), "utf8");
const hostname = "127.0.0.1";
const MESSAGE = "x".repeat(900);

async function ask(path: string, body?: string) {
  const options = { method: body ? "POST" : "GET", body, tls: { ca: read("ca.pem") } };
  return (await fetch(`https://${hostname}:${port}${path}`, options)).text();
}

function flush(name: string, flags: string, text?: string) {
  const file = openSync(join(dir, name), flags);
  if (text) writeSync(file, text);
  fsyncSync(file);
  closeSync(file);
}

function replace(name: string, text: string) {
  flush(`${name}.new`, "w", text);
  renameSync(join(dir, `${name}.new`), join(dir, name));
  flush(".", "r");
}

function server() {
  const tls = { key: read("key.pem"), cert: read("cert.pem") };
  let robot: Bun.Socket;
  const greeted = (socket: Bun.Socket) => {
    robot = socket;
    console.log("connected");
  };
  Bun.listen({ hostname, port: Number(notifyPort), tls, socket: { data: greeted } });
  Bun.serve({
    hostname,
    port,
    tls,
    async fetch(request) {
      await request.text();
      if (request.url.endsWith("/patch")) {
        flush("database", "a", MESSAGE);
        robot.write("sync");
      }
      return new Response(MESSAGE, { headers: request.url.endsWith("/sync") ? { Connection: "close" } : {} });
    },
  });
}

async function agent() {
  const config = read("config");
  let application: Bun.Socket;
  let count = 0;
  async function deploy() {
    await ask("/sync", MESSAGE);
    flush(`content-${count++}`, "w", config);
    replace("state", MESSAGE);
    replace("config", config);
    replace("state", MESSAGE);
    flush("events", "a", MESSAGE);
    application.write(MESSAGE);
  }
  const open = (socket: Bun.Socket) => {
    application = socket;
  };
  Bun.listen({ unix: join(dir, "socket"), socket: { open, data() {} } });
  const socket = { handshake: (opened: Bun.Socket) => void opened.write("hello"), data: deploy };
  await Bun.connect({ hostname, port: Number(notifyPort), tls: { ca: read("ca.pem") }, socket });
}

async function set() {
  await ask("/device");
  await ask("/patch", MESSAGE);
}

await { server, agent, set }[role]();
console.log("ready");
