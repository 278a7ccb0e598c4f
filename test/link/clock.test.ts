import { expect, test } from "bun:test";
import { join } from "node:path";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";
import { plantKey } from "../support/server.ts";
import { until } from "../support/until.ts";
import { deploy, FILE, localServer, ok, tokenFor } from "./fixtures.ts";

describeWithTools("faketime")("a robot whose clock", () => {
  const nextYear = new Date().getUTCFullYear() + 1;
  test.each([
    ["says 1970", "@1970-01-01 00:00:05", 1970],
    ["is over a year ahead", `@${nextYear + 1}-06-01 00:00:00`, nextYear + 1],
  ])("%s activates, connects and deploys, and still tells its server from another", async (_, time, year) => {
    const server = await localServer();
    const [home, root] = [tempDir(), tempDir()];
    // The faketime command passes no signals on, so its library is loaded directly.
    const library = Bun.spawnSync(["faketime", "-f", "+0", "printenv", "LD_PRELOAD"]).stdout.toString().trim();
    const env = {
      PATH: process.env.PATH,
      LD_PRELOAD: library,
      FAKETIME: time,
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
      TZ: "UTC",
    };
    const log = Bun.file(join(tempDir(), "log"));
    const run = (...words) =>
      Bun.spawn([...MIRU, "agent", ...words, "--data-dir", home], { env, stdout: "ignore", stderr: log });

    plantKey(home);
    expect(await run("activate", "--token", await tokenFor(server, "lost")).exited).toBe(0);
    const agent = run("--socket", join(home, "socket"), "--root", root);
    atEnd(() => agent.kill("SIGKILL"));
    const ping = () => ok(server.api("POST", "/devices/lost/ping", { timeout_nanos: 1e9 }));
    await until("MQTT", async () => (await ping()).code === "success");
    const { id } = await deploy(server, "lost", "speed: 1.0\n");
    await until("the report", async () => (await ok(server.api("GET", `/deployments/${id}`))).status === "deployed");
    expect(await Bun.file(join(root, FILE)).text()).toBe("speed: 1.0\n");
    const logged = () => Bun.file(log.name).text();
    expect(await logged()).toStartWith(`${year}-`);

    await server.stop();
    const impostor = await localServer({ listen: server.listen });
    await until("a refusal", async () => (await logged()).includes("does not show the certificate"));
    agent.kill();
    await Promise.all([agent.exited, impostor.stop()]);
  });
});
