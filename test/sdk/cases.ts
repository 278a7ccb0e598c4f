import { describe } from "bun:test";
import { agentCases } from "./cases/agent.ts";
import { exampleCases } from "./cases/example.ts";
import { fileCases } from "./cases/file.ts";
import { healthCases } from "./cases/health.ts";
import { valueCases } from "./cases/values.ts";
import { watchCases } from "./cases/watch.ts";
import { type Sdk, useWorld } from "./world.ts";

/** What every SDK must do, down to the words of its errors. */
export function sharedCases(build: () => Promise<Sdk>) {
  const world = useWorld(build);
  describe("values and paths", () => valueCases(world));
  describe("from a file", () => fileCases(world));
  describe("from the agent", () => agentCases(world));
  describe("a watch", () => watchCases(world));
  describe("holds and health", () => healthCases(world));
  describe("the example", () => exampleCases(world));
  return world;
}
