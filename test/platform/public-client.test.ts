import { expect, test } from "bun:test";
import { join } from "node:path";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";
import { pythonWith, run } from "../support/python.ts";
import { plantKey, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const VERIFY = `
import json, sys
from standardwebhooks import Webhook
secret, body, headers = json.loads(sys.argv[1])
print(Webhook(secret).verify(body, headers)["type"])
`;

describeWithTools("python3")("clients that others wrote", () => {
  test("the public Platform client deploys to a real agent and calls every method, and a webhook library accepts the event", async () => {
    const python = await pythonWith("miru-platform-sdk==0.11.0", "standardwebhooks==1.4.2");
    const server = await startServer();
    const agent = await startAgent(server, "cart");
    const received = [];
    using listener = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      async fetch(request) {
        received.push([await request.text(), request.headers.toJSON()]);
        return new Response();
      },
    });
    const webhook = await server.api("POST", "/webhooks", { url: listener.url.href, events: ["deployment.deployed"] });
    const spare = tempDir();
    plantKey(spare, 1);

    const { code, stdout, stderr } = await run([python, join(import.meta.dir, "public-client.py")], {
      env: {
        MIRU_BASE_URL: `${server.url}/api/v1`,
        MIRU_API_KEY: server.env.MIRU_API_KEY,
        SSL_CERT_FILE: server.env.MIRU_CA_CERT,
        no_proxy: "*",
        AGENT_ROOT: agent.root,
        ACTIVATE: JSON.stringify([...MIRU, "agent", "activate", "--data-dir", spare]),
      },
    });
    expect({ code, stderr }).toMatchObject({ code: 0 });
    expect(JSON.parse(stdout)).toEqual({ methods: 35, not_called: [] });

    await until("both deployments' events", () => received.length === 2);
    const [body, headers] = received[0];
    expect(JSON.parse(body).data).toMatchObject({
      device: { name: "cart" },
      deployment: { device_id: agent.deviceId },
    });
    const verify = (text) => run([python, "-c", VERIFY, JSON.stringify([webhook.body.secret, text, headers])]);
    expect((await verify(body)).stdout).toBe("deployment.deployed\n");
    expect((await verify(body.replace("cart", "kart"))).stderr).toContain("WebhookVerificationError");
    await Promise.all([agent.stop(), server.stop()]);
  }, 300_000);
});
