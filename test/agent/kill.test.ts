import { expect, test } from "bun:test";
import { watch } from "node:fs";
import fc from "fast-check";
import { type Frame, startAgent } from "../support/agent.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { filesUnder, historyOf, replay, restartHeld, visibleFiles } from "./crash.ts";
import { publisher } from "./publish.ts";

/** The long form: MIRU_TEST_KILLS=200 */
const KILLS = Number(process.env.MIRU_TEST_KILLS ?? 8);
const FOLDERS = ["a", "b", "c"];

/** Eight of nine files in three folders, so that each round also adds one and removes one. */
function filesOf(round: number) {
  const numbers = [0, 1, 2, 3, 4, 5, 6, 7, 8].filter((n) => n !== round % 9);
  return Object.fromEntries(
    numbers.map((n) => [`/srv/miru/${FOLDERS[n % 3]}/f${n}.txt`, `round ${round} file ${n}\n`.repeat(500)]),
  );
}

test(
  `${KILLS} kills at random points of deployments leave no mixed state and lose no event`,
  async () => {
    const server = await startServer();
    const robot = await startAgent(server, "cart");
    const { deploy, offer, reaches } = publisher(server);
    const ids = [await deploy(robot, filesOf(0))];
    const heard: Frame[] = [];
    let midSwap = 0;

    // A kill follows one of the changes that a deployment makes to the folders, after a random part of a millisecond.
    const points = fc.sample(fc.tuple(fc.noBias(fc.nat(45)), fc.noBias(fc.nat(1000))), { seed: 9, numRuns: KILLS });
    for (const [round, [changes, microseconds]] of points.entries()) {
      const [before, after] = [filesOf(round), filesOf(round + 1)];
      await robot.call("PUT", "/holds/test", { ttl_seconds: 600 });
      const id = await offer(robot, after);
      await until("the target", async () => (await robot.get("/status")).body.target?.id === id);
      const stream = await robot.events();

      let left = changes;
      const folders = [robot.dataDir, ...FOLDERS.map((folder) => robot.path(`/srv/miru/${folder}`))];
      const watchers = folders.map((folder) =>
        watch(folder, () => {
          if (left-- !== 0) return;
          for (const end = performance.now() + microseconds / 1000; performance.now() < end; );
          void robot.stop("SIGKILL");
        }),
      );
      await robot.call("DELETE", "/holds/test").catch(() => {});
      await until("the kill or the event", () => stream.ended || stream.frames.length > 0);
      await robot.stop("SIGKILL");
      for (const watcher of watchers) watcher.close();
      heard.push(...stream.frames);

      const found = visibleFiles(robot.root);
      for (const [path, text] of Object.entries(found))
        expect(text === before[path] || text === after[path]).toBe(true);
      if (stream.frames.length > 0) expect(found).toEqual(after);
      if (!Bun.deepEquals(found, before) && !Bun.deepEquals(found, after)) midSwap++;

      await restartHeld(robot);
      const { deployment, local_edits } = (await robot.get("/status")).body;
      expect(filesUnder(robot.root)).toEqual(deployment.id === id ? after : before);
      expect(local_edits).toEqual([]);
      await robot.call("DELETE", "/holds/test");
      await reaches(id, "deployed");
      ids.push(id);
    }

    expect(await historyOf(robot)).toEqual(
      ids.flatMap((id, i) => [`deployed ${id}`, ...(i > 0 ? [`archived ${ids[i - 1]}`] : [])]),
    );
    const log = await replay(robot);
    for (const frame of heard) expect(log[frame.id - 1]).toEqual(frame);
    if (process.env.MIRU_TEST_KILLS) console.log(`${midSwap} of ${KILLS} kills fell between two files of a deployment`);
  },
  120_000 + KILLS * 10_000,
);
