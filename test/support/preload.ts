import { afterAll, setDefaultTimeout } from "bun:test";
import { runCleanups } from "./cleanup.ts";

setDefaultTimeout(120_000);
afterAll(runCleanups);
