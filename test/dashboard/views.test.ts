import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { freePort, startServer, type TestServer } from "../support/server.ts";
import { button, confirm, describeWithBrowser, ok, openBrowser, signInAs, topDialog } from "./browser.ts";
import { buildScene, TOUR, visit } from "./scene.ts";

const AXE = await Bun.file(require.resolve("axe-core/axe.min.js")).text();
const HOSTILE = "<img src=x onerror=alert(1)> #?%2e";

describeWithBrowser("the dashboard", () => {
  let server: TestServer;
  let page: Page;
  let faults: string[];
  let robots: Awaited<ReturnType<typeof buildScene>>;
  let plainPort: number;

  /** The dark theme changes only colours, so only their contrast is checked twice. */
  async function violations() {
    if (await page.evaluate("!globalThis.axe")) await page.evaluate(AXE);
    const found = [];
    for (const [colorScheme, options] of [
      ["dark", { runOnly: ["color-contrast", "link-in-text-block"] }],
      ["light", {}],
    ]) {
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      const result = await page.evaluate(
        (given) => globalThis.axe.run({ ...given, resultTypes: ["violations"] }),
        options,
      );
      found.push(
        ...result.violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${colorScheme}: ${id}: ${html}`)),
      );
    }
    return found;
  }

  beforeAll(async () => {
    // Over plain HTTP, since a browser caches nothing from a server whose certificate it does not know.
    plainPort = await freePort();
    server = await startServer({ args: ["--http-listen", `127.0.0.1:${plainPort}`] });
    [robots, { page, faults }] = await Promise.all([buildScene(server), openBrowser(`http://127.0.0.1:${plainPort}`)]);
    await signInAs(page, server, "admin");
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await page.context().browser().close();
    await Promise.all([...Object.values(robots), server].map((part) => part.stop()));
  });

  test.each(Object.keys(TOUR))("shows %s at its own address, with nothing for axe to find", async (name) => {
    await visit(page, name);
    expect(await violations()).toEqual([]);
  });

  test("lists what needs attention first, and keeps its filters in the address", async () => {
    const names = () => page.locator("tbody .name").allTextContents();
    await visit(page, "fleet");
    expect((await names()).slice(0, 3)).toEqual(["scout-01", "carrier-02", "carrier-01"]);
    await page.getByLabel("block").selectOption("north-apples");
    await page.getByRole("heading", { name: "Fleet" }).click();
    await page.keyboard.type("/CARRIER");
    await page.getByText("3 shown").waitFor();
    await page.reload();
    await page.getByText("3 shown").waitFor();
    expect(await names()).toEqual(["carrier-01", "carrier-03", "carrier-04"]);

    await robots.patched.stop();
    await page.getByRole("row", { name: /carrier-01 Offline/ }).waitFor();
    await button(page, "Offline 1").waitFor();
  });

  test("leads from an outlier to its value on the device", async () => {
    await visit(page, "parameters");
    await page.getByRole("link", { name: "carrier-06" }).click();
    expect(await page.getByLabel("wheels.steering_trim_deg", { exact: true }).inputValue()).toBe("2.6");
    expect(await page.locator(".value").count()).toBe(1);
  });

  test("shows a name made of markup as text", async () => {
    await ok(
      server.api("POST", `/devices/carrier-05/patch`, {
        edits: [{ action: "set_text", config_type: "drive", path: "robot_id", text: HOSTILE }],
        message: HOSTILE,
      }),
    );
    await page.goto("/devices/carrier-05/details");
    await button(page, "Rename or move").click();
    await page.getByLabel("Name", { exact: true }).fill(HOSTILE);
    await confirm(page, "Save", HOSTILE);
    await page.getByRole("link", { name: "Fleet" }).first().click();
    await page.getByRole("link", { name: HOSTILE }).click();
    await page.reload();
    expect(await page.getByLabel("robot_id", { exact: true }).inputValue()).toBe(HOSTILE);
    expect(await page.title()).toBe(`${HOSTILE} · miru`);
    for (const view of ["Patches", "History", "Audit"]) {
      await page.getByRole("link", { name: view, exact: true }).click();
      await page.locator("td, li").getByText(HOSTILE).first().waitFor();
      expect(await page.locator("img").count()).toBe(0);
    }
  });

  test("is held to its Content-Security-Policy", async () => {
    const markup = page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<b>markup</b>"));
    await expect(markup).rejects.toThrow("TrustedHTML");
    const refused = page.waitForEvent("console", (message) => message.text().includes("style-src"));
    await page.evaluate(() =>
      document.head.append(Object.assign(document.createElement("style"), { textContent: "a{}" })),
    );
    await refused;
    expect(faults.splice(0)).not.toEqual([]);
  });

  test("makes a key that works until it is revoked", async () => {
    await visit(page, "keys");
    await page.getByLabel("Name").fill("ci");
    await button(page, "Create").click();
    const headers = { "X-API-Key": await page.locator(".copyable code").textContent() };
    expect((await server.fetch("/api/v1/devices", { headers })).status).toBe(200);
    await button(page, "Done").click();
    await button(page, "Revoke ci").click();
    await confirm(page, "Revoke", "Läuft über");
    expect((await server.fetch("/api/v1/devices", { headers })).status).toBe(401);
    expect((await ok(server.api("GET", "/audit?action=api_key"))).data[0].message).toBe("Läuft über");
  });

  test("sends one staged deployment, archives a device and switches a webhook off", async () => {
    await visit(page, "staged");
    await button(page.getByRole("row", { name: "scout-02" }), "Deploy").click();
    await topDialog(page).getByText("30 → 24").waitFor();
    await confirm(page, "Deploy", "This one first");
    const { target_deployment } = await ok(server.api("GET", "/devices/scout-02?expand=target_deployment"));
    expect(target_deployment.description).toBe("Detect harvest crates");

    await page.goto("/devices/carrier-06/details");
    await button(page, "Archive").click();
    await confirm(page, "Archive", "Sold");
    await page.getByText("This device is archived").waitFor();

    await visit(page, "webhooks");
    await page.getByRole("button", { name: /^Edit https/ }).click();
    await page.getByLabel("Send events").uncheck();
    await confirm(page, "Save", "Too noisy");
    expect((await ok(server.api("GET", "/webhooks"))).data).toMatchObject([
      { enabled: false, events: ["rollout.aborted"] },
    ]);
  });

  test("offers an invited viewer nothing that changes the fleet", async () => {
    await visit(page, "users");
    await button(page, "Invite a user").click();
    await page.getByLabel("Email").fill("viewer@example.com");
    await topDialog(page).getByLabel("Role").selectOption("viewer");
    await button(page, "Invite").click();
    const link = await page.locator(".copyable code").textContent();
    await visit(page, "account");
    await button(page, "Sign out").click();
    await button(page, "Sign in").waitFor();
    expect(await violations()).toEqual([]);
    await page.goto(link);
    await page.getByLabel("Password").fill("a long enough password");
    expect(await violations()).toEqual([]);
    await page.keyboard.press("Enter");
    await page.getByText("scout-02").waitFor();

    const changes =
      /^(Add a robot|Adopt|Revert|Roll back|Drop|Edit|New|Delete|Move|Promote|Abort|Deploy|Archive|Rename|Revoke|Replace|Go back|Users|API keys|Webhooks)/;
    const views = [
      "fleet",
      "device",
      "device-text",
      "device-tags",
      "device-patches",
      "device-history",
      "device-details",
    ];
    for (const name of [...views, "rollout", "staged", "tags", "policy", "revision", "account"]) {
      await visit(page, name);
      const offered = page.getByRole("button", { name: changes }).or(page.getByRole("link", { name: changes }));
      expect([name, await offered.allTextContents(), await page.locator(".value input").count()]).toEqual([
        name,
        [],
        0,
      ]);
    }
  });

  test("works below a reverse proxy's prefix", async () => {
    const strays = [];
    using proxy = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      idleTimeout: 0,
      fetch(request) {
        const { pathname, search } = new URL(request.url);
        if (!pathname.startsWith("/tools/miru/")) strays.push(pathname);
        return fetch(
          new Request(`http://127.0.0.1:${plainPort}${pathname.slice("/tools/miru".length)}${search}`, request),
          { decompress: false },
        );
      },
    });
    const behind = await page.context().newPage();
    await signInAs(behind, server, "operator", `${proxy.url}tools/miru`);
    await behind.getByRole("link", { name: "scout-01" }).click();
    await behind.getByRole("link", { name: "History" }).click();
    await behind.reload();
    await behind.getByText("Try a quicker start").waitFor();
    expect(behind.url()).toBe(`${proxy.url}tools/miru/devices/scout-01/history`);
    expect(strays).toEqual([]);
    await behind.close();
  });
});
