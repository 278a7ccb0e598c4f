import { expect, test } from "bun:test";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { pythonWith, run } from "../support/python.ts";
import { startServer } from "../support/server.ts";

/** For a longer run: FUZZ_EXAMPLES=100 FUZZ_SEED=7 FUZZ_PHASES=coverage,fuzzing bun test test/platform/fuzz */
const { FUZZ_EXAMPLES = "4", FUZZ_SEED = "1", FUZZ_PHASES = "fuzzing" } = process.env;

/** With no webhook, the server calls no address that the fuzzer made up. It must not revoke its own key either. */
const LEFT_OUT = "^(createWebhook|updateWebhook|testWebhook|revokeApiKey|archiveDevice)$";

/** Real ids, so that requests get past the look-up and into each handler. */
async function realParameters(server) {
  const first = async (path) => (await server.api("GET", path)).body.data[0].id;
  return {
    "path.device_id": "carrier-01",
    "path.config_type": "drive",
    "path.deployment_id": await first("/deployments"),
    "path.config_instance_id": await first("/config_instances"),
    "path.rollout_id": await first("/rollouts"),
    "path.revision_id": await first("/revisions"),
    "path.group_id": (await server.api("POST", "/groups", { name: "hall" })).body.id,
    "path.user_id": (await server.api("POST", "/users", { email: "viewer@example.com", role: "viewer" })).body.id,
    "query.config_type": "drive",
  };
}

describeWithTools("python3")("schemathesis", () => {
  test("finds no server error, and no answer that openapi.json does not describe", async () => {
    const python = await pythonWith("schemathesis==4.32.5", "hypothesis==6.177.1");
    const server = await startServer();
    expect(await server.cli(["apply", join(ROOT, "examples/orchard"), "--yes", "--wait"])).toMatchObject({ code: 0 });
    const parameters = Object.entries(await realParameters(server)).map(([name, value]) => `"${name}" = "${value}"`);
    const cwd = tempDir({ "schemathesis.toml": ["[parameters]", ...parameters].join("\n") });
    const flags = {
      header: `X-API-Key: ${server.env.MIRU_API_KEY}`,
      "tls-verify": server.env.MIRU_CA_CERT,
      "exclude-operation-id-regex": LEFT_OUT,
      checks: "not_a_server_error,response_schema_conformance",
      phases: FUZZ_PHASES,
      "max-examples": FUZZ_EXAMPLES,
      seed: FUZZ_SEED,
      "max-redirects": "0",
      "request-timeout": "120",
      "generation-database": "none",
      "suppress-health-check": "all",
      warnings: "off",
    };
    const words = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    const command = [
      python,
      "-m",
      "schemathesis.cli",
      "run",
      `${server.url}/api/v1/openapi.json`,
      "--no-shrink",
      ...words,
    ];
    const { code, stdout, stderr } = await run(command, { cwd, env: { no_proxy: "*" } });
    const faults = server.output.stderr.split("\n").filter((line) => line.includes("a request failed"));
    expect(code, [stdout, stderr, ...faults].join("\n")).toBe(0);
    expect(Number(/Tested: (\d+)/.exec(stdout)?.[1])).toBeGreaterThan(90);
    expect((await server.api("GET", "/webhooks")).body.data).toEqual([]);
    await server.stop();
  }, 900_000);
});
