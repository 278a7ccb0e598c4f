import { afterAll, setDefaultTimeout } from "bun:test";
import { runCleanups } from "./cleanup.ts";

// It holds for the first file of a run only; `npm test` gives each file a run of its own.
setDefaultTimeout(120_000);
afterAll(runCleanups);
