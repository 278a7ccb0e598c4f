import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "../../scripts/build.ts";
import { socketClient } from "../support/agent.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { describeWith, ROOT } from "../support/needs.ts";
import { plantKey, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const LIBRARIES = "/usr/aarch64-linux-gnu";
const SLOW_MS = 400_000;

describeWith("qemu-user and libc6-arm64-cross", Bun.which("qemu-aarch64") && existsSync(LIBRARIES))("on ARM64", () => {
  test(
    "the agent activates, and takes a deployment through its reload command",
    async () => {
      const home = tempDir({ "agent.yaml": 'config_types: { drive: { reload: cp "$MIRU_FILE" "$MIRU_FILE.seen" } }' });
      const outfile = join(home, "miru");
      await build({ outfile, arch: "arm64", engine: { lack: "left out of this test" }, requireEngine: false });
      const arm = (...words) => {
        const command = ["qemu-aarch64", "-L", LIBRARIES, outfile, "agent", ...words, "--data-dir", "data"];
        const child = Bun.spawn(command, { cwd: home, stdout: "ignore", stderr: "inherit" });
        atEnd(() => child.kill("SIGKILL"));
        return child;
      };

      const server = await startServer();
      const fleet = join(ROOT, "examples/orchard");
      await server.cli(["apply", fleet, "--yes"]);
      const { token, device_id } = (await server.api("POST", "/activation_tokens", { device: "carrier-01" })).body;
      plantKey(join(home, "data"));
      expect(await arm("activate", "--token", token).exited).toBe(0);

      const agent = arm("--root", "root", "--socket", "miru.sock", "--settings", "agent.yaml");
      const latest = async () =>
        (await server.api("GET", `/devices/${device_id}?expand=latest_deployment`)).body.latest_deployment;
      await until("the deployment", async () => (await latest()).status === "deployed", SLOW_MS);
      const { stdout } = await server.cli(["render", fleet, "--device", "carrier-01", "--config-type", "drive"]);
      expect(readFileSync(join(home, "root/srv/miru/configs/drive.yaml.seen"), "utf8")).toBe(stdout);
      expect((await socketClient(join(home, "miru.sock")).get("/deployments/current")).body.id).toBe(
        (await latest()).id,
      );
      agent.kill();
      expect(await agent.exited).toBe(0);
    },
    SLOW_MS,
  );
});
