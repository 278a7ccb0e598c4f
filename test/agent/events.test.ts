import { afterEach, describe, expect, test } from "bun:test";
import { once } from "node:events";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type ServerResponse } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { EVENTS_KEPT, type EventLog, openEventLog } from "../../src/agent/events/log.ts";
import { streamEvents } from "../../src/agent/events/stream.ts";
import { socketClient } from "../support/agent.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { until } from "../support/until.ts";
import { scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

const quiet = { info() {}, warn() {} };

function add(log: EventLog, count: number, padding = "") {
  const event = { object: "event", type: "deployment.deployed", occurred_at: "", data: { padding } } as const;
  log.publish(Array.from({ length: count }, (_, i) => ({ ...event, id: log.newest + 1 + i })));
}

const idsIn = (dataDir: string) =>
  readFileSync(join(dataDir, "events.jsonl"), "utf8")
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line).id);

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

describe("the event stream", () => {
  /** Events 1 to 5: deployed, deployed, removed, deployed, removed. */
  async function robotWithEvents() {
    const robot = await scriptedRobot();
    for (const text of ["one", "two", "three"]) await robot.deploy({ "nav.txt": text });
    return robot;
  }

  test.each([
    ["", {}, [6, 7]],
    ["after=3", {}, [4, 5, 6, 7]],
    ["", { "Last-Event-ID": "4" }, [5, 6, 7]],
    ["after=5", { "Last-Event-ID": "1" }, [6, 7]],
    ["after=0&types=deployment.removed", {}, [3, 5, 7]],
    ["after=4&types=deployment.removed,deployment.deployed", {}, [5, 6, 7]],
  ])("with %j and %j gives the events %j", async (query, headers, ids) => {
    const robot = await robotWithEvents();
    const stream = await robot.events(query, headers);
    await robot.deploy({ "nav.txt": "four" });
    await until("the last event", () => stream.frames.at(-1)?.id === 7);
    expect(stream.frames.map(({ id }) => id)).toEqual(ids);
  });

  test("has no gap between replay and live, whenever a client joins", async () => {
    const robot = await robotWithEvents();
    const joining = [];
    for (let i = 0; i < 10; i++) {
      joining.push(robot.events("after=0"));
      await robot.offer({ "nav.txt": `${i}` });
    }
    for (const stream of await Promise.all(joining)) {
      await until("the last event", () => stream.frames.at(-1)?.id === 25);
      expect(stream.frames.map(({ id }) => id)).toEqual(range(1, 25));
    }
  });

  test("goes on after a torn last line", async () => {
    const robot = await robotWithEvents();
    await robot.stop();
    appendFileSync(join(robot.dataDir, "events.jsonl"), '{"object":"event","id":6,"ty\0\0\0');
    await robot.restart();
    await robot.deploy({ "nav.txt": "four" });
    expect(idsIn(robot.dataDir)).toEqual(range(1, 7));
  });

  test("keeps its ids rising when the log is lost, and expires the older cursors", async () => {
    const robot = await robotWithEvents();
    await robot.stop();
    rmSync(join(robot.dataDir, "events.jsonl"));
    await robot.restart();
    await robot.deploy({ "nav.txt": "four" });
    expect(idsIn(robot.dataDir)).toEqual([6, 7]);
    expect((await robot.get("/events?after=4")).status).toBe(410);
    expect((await robot.events("after=5")).status).toBe(200);
  });
});

describe("the event log", () => {
  test("compacts, and its ids go on after a restart", () => {
    const dataDir = tempDir();
    const log = openEventLog(dataDir, 0, quiet);
    for (let i = 0; i < 21; i++) {
      add(log, EVENTS_KEPT / 10);
      log.flush();
    }
    expect(idsIn(dataDir)).toEqual(range(1001, 2100));
    const reopened = openEventLog(dataDir, 0, quiet);
    expect([999, 1000, 2100, 2101].map(reopened.covers)).toEqual([false, true, true, false]);
    expect(reopened.after(1000)?.id).toBe(1001);
  });

  test("never passes over an event, wherever the file is cut or overwritten", () => {
    const dataDir = tempDir();
    const whole = openEventLog(dataDir, 0, quiet);
    add(whole, 8);
    whole.flush();
    const bytes = readFileSync(join(dataDir, "events.jsonl"));
    const place = fc.nat(bytes.length);
    const property = fc.property(place, place, place, (from, to, end) => {
      writeFileSync(
        join(dataDir, "events.jsonl"),
        Buffer.from(bytes).fill(0, from, Math.max(from, to)).subarray(0, end),
      );
      const log = openEventLog(dataDir, 8, quiet);
      add(log, 1);
      log.flush();
      const oldest = range(0, 8).find(log.covers) as number;
      expect(idsIn(dataDir)).toEqual(range(oldest + 1, 9));
    });
    fc.assert(property, {
      seed: 5,
      numRuns: 60,
      examples: [
        [100, 110, bytes.length],
        [0, 0, bytes.length - 1],
      ],
    });
  });
});

describe("a client", () => {
  async function serve(heartbeatMs: number) {
    const dataDir = tempDir();
    const log = openEventLog(dataDir, 0, quiet);
    const responses: ServerResponse[] = [];
    const server = createServer((request, response) => {
      responses.push(response);
      streamEvents(log, response, { cursor: 0, types: undefined }, request.url === "/stalled" ? heartbeatMs : 60_000);
    });
    const socket = join(dataDir, "events.sock");
    await once(server.listen(socket), "listening");
    atEnd(() => server.close().closeAllConnections());
    const stalled = connect(socket).on("error", () => {});
    stalled.write("GET /stalled HTTP/1.1\r\nHost: localhost\r\n\r\n");
    return { log, stalled, response: await until("the request", () => responses[0]), ...socketClient(socket) };
  }

  test("that is idle gets heartbeats", async () => {
    const { stalled } = await serve(10);
    let text = "";
    stalled.on("data", (chunk) => {
      text += chunk;
    });
    await until("three heartbeats", () => text.split(": heartbeat\n\n").length > 3);
    expect(stalled.destroyed).toBe(false);
  });

  test.each([
    ["for a heartbeat", 50, EVENTS_KEPT],
    ["until the log has moved on", 60_000, 3 * EVENTS_KEPT],
  ])("that stops reading %s is dropped, and holds no other up", async (_, heartbeatMs, count) => {
    const { log, stalled, response, events } = await serve(heartbeatMs);
    stalled.pause();
    let isDropped = false;
    response.on("close", () => {
      isDropped = true;
    });
    const reader = await events();
    while (log.newest < count) {
      add(log, 250, "x".repeat(2000));
      await until("the reader", () => reader.frames.length === log.newest);
    }
    await until("the drop", () => isDropped);
    expect(reader.frames.map(({ id }) => id)).toEqual(range(1, count));
    reader.close();
  });
});
