import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { startServer } from "../support/server.ts";

async function settingsWith(env = {}) {
  const server = await startServer({ env });
  const variables = readFileSync(`/proc/${server.pid}/environ`, "utf8").split("\0");
  expect(await server.stop()).toBe(0);
  for (const line of server.output.stderr.trim().split("\n")) expect(JSON.parse(line).level).toBe("info");
  return variables.filter((variable) => variable.startsWith("BUN_JSC_"));
}

test("the server holds its heap small, in the process that was started and with nothing else in its log", async () => {
  expect(await settingsWith()).toContain("BUN_JSC_heapGrowthMaxIncrease=0.5");
});

test("an operator's own setting of the heap stays, and stands alone", async () => {
  expect(await settingsWith({ BUN_JSC_heapGrowthMaxIncrease: "2" })).toEqual(["BUN_JSC_heapGrowthMaxIncrease=2"]);
});
