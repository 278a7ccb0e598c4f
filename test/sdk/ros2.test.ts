import { expect, test } from "bun:test";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";

test("the ROS 2 example, with its speed set to 2, renders the parameter file that the manual shows", async () => {
  const fleet = tempDir();
  cpSync(join(ROOT, "examples/ros2"), fleet, { recursive: true });
  const policy = readFileSync(join(fleet, "policies/drive.yaml"), "utf8");
  const override = 'overrides: [{ name: faster, values: { "/**": { ros__parameters: { max_speed: 2 } } } }]\n';
  writeFiles(fleet, { "policies/drive.yaml": policy + override });
  const { code, stdout } = await miru(["render", fleet, "--device", "cart-1", "--config-type", "drive"]);
  expect(code).toBe(0);
  expect(readFileSync(join(ROOT, "docs/ros2.md"), "utf8")).toContain(`\`\`\`yaml\n${stdout}\`\`\``);
});
