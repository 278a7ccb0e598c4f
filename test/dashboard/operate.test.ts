import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { miru, startMiru } from "../support/miru.ts";
import { plantKey, startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import {
  apply,
  button,
  confirm,
  DRIVE,
  describeWithBrowser,
  ORCHARD,
  ok,
  openBrowser,
  retype,
  topDialog,
} from "./browser.ts";

const PASSWORD = "a long enough password";

// One shift, in order: each test leaves the fleet as the next one finds it.
describeWithBrowser("an operator", () => {
  let server: TestServer;
  let page: Page;
  let faults: string[];
  let cart: Pick<TestAgent, "path" | "file" | "stop">;
  let other: TestAgent;
  const field = (path) => page.getByLabel(path, { exact: true });
  const arrives = (robot, text) => until(`${text} on the robot`, () => robot.file(DRIVE)?.includes(text));
  const isUpToDate = (name) =>
    until(`${name} to run its target`, async () => {
      const device = await ok(server.api("GET", `/devices/${name}`));
      return device.current_deployment_id === device.target_deployment_id && device.local_edit_count === 0;
    });
  const patchElsewhere = (path, value) =>
    ok(
      server.api("POST", "/devices/carrier-01/patch", {
        edits: [{ action: "set", config_type: "drive", path, value }],
      }),
    );

  beforeAll(async () => {
    server = await startServer();
    ({ page, faults } = await openBrowser(server.url));
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await page.context().browser().close();
    await Promise.all([cart?.stop(), other?.stop(), server.stop()]);
  });

  test("becomes the first admin by the printed link, and is shown the first steps", async () => {
    await page.goto("/");
    await page.getByText("This server has no admin yet").waitFor();
    await page.goto(/\/welcome#\S+/.exec(server.output.stdout)[0]);
    await page.getByLabel("Email").fill("admin@example.com");
    await page.getByLabel("Password").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await page.getByText("miru init fleet").waitFor();
    expect(page.url()).toBe(`${server.url}/`);

    const folder = tempDir();
    cpSync(ORCHARD, folder, { recursive: true });
    writeFiles(folder, { "policies/clock.yaml": "base: { epoch_ns: 9007199254740993, drift: 1.0 }\n" });
    await apply(server, folder);
    await page.getByRole("heading", { name: "Apply it (done)" }).waitFor();
    await page.getByRole("link", { name: "scout-02" }).waitFor();
  });

  test("adds a robot with one command, and sees it come online", async () => {
    await page.getByRole("link", { name: "Add a robot" }).click();
    await page.getByLabel("Name").fill("carrier-01");
    await button(page, "Get the command").click();
    await page.getByText("Waiting for carrier-01").waitFor();
    const [install, activate] = await page.locator(".copyable code").allTextContents();
    const [, ...words] = activate.split(" ");
    expect(install).toContain(words.at(-1));

    const home = tempDir({ "agent.yaml": "" });
    const data = ["--data-dir", join(home, "data")];
    plantKey(data[1]);
    expect((await miru([...words, ...data])).code).toBe(0);
    await page.getByText("is activated").waitFor();
    const { stop } = startMiru([
      "agent",
      ...data,
      "--root",
      home,
      "--socket",
      join(home, "sock"),
      "--settings",
      join(home, "agent.yaml"),
    ]);
    cart = { stop, path: (file) => join(home, file), file: (file) => readFileSync(join(home, file), "utf8") };
    await page.getByText("carrier-01 is online").waitFor();
    await page.getByRole("link", { name: "Open it" }).click();
    await page.getByText("Up to date").waitFor();
  });

  test("is stopped at the field by an invalid value", async () => {
    await button(page, "drive").click();
    await field("limits.max_speed").fill("40");
    await page.locator(".value.edited").getByText("expected at most the maximum 3.0, found 40.0").waitFor();
    expect(await field("limits.max_speed").getAttribute("aria-invalid")).toBe("true");
    expect(await button(page, "Review and save").isDisabled()).toBe(true);
  });

  test("changes a value by keyboard, and finds it on the robot's disk, still a float", async () => {
    const before = cart.file(DRIVE);
    await field("limits.max_speed").fill("1");
    await page.keyboard.press("Enter");
    await topDialog(page).getByText("1.2 → 1.0").waitFor();
    await page.keyboard.type("Wet grass");
    await page.keyboard.press("Enter");
    await arrives(cart, "max_speed: 1.0 ");
    expect(cart.file(DRIVE)).toBe(before.replace("max_speed: 1.2", "max_speed: 1.0"));

    await page.getByRole("button", { name: /^Patch.*layers of limits.max_speed/ }).click();
    const layers = await page.locator(".layers li").allTextContents();
    expect(layers).toEqual([
      expect.stringMatching(/^Patch1\.0admin@example\.com, .*: Wet grass$/),
      expect.stringMatching(/^Override chassis1\.2.*of carrier/),
      expect.stringMatching(/^Base1\.0bases\/drive\.yaml:6$/),
    ]);
  });

  test("keeps a 64-bit integer exact, in the form and in the text editor", async () => {
    const clock = () => cart.file("/srv/miru/configs/clock.json");
    await button(page, "clock").click();
    expect(await field("epoch_ns").inputValue()).toBe("9007199254740993");
    expect(await field("drift").inputValue()).toBe("1.0");
    await field("epoch_ns").fill("9223372036854775807");
    await button(page, "Review and save").click();
    await confirm(page, "Save and deploy", "The end of time");
    await until("the new epoch", () => clock().includes('"epoch_ns": 9223372036854775807'));
    await page.getByRole("button", { name: /^Patch.*layers of epoch_ns/ }).waitFor();

    await button(page, "Text").click();
    await retype(page, "Text of clock", '{"epoch_ns": 9223372036854775805,\n "drift": 1.0 ]');
    await page.getByRole("alert").getByText("Line 2").waitFor();
    await page.locator(".cm-lint-marker-error").waitFor();
    await retype(page, "Text of clock", '{"epoch_ns": 9223372036854775805, "drift": 1.0}');
    await button(page, "Review and save").click();
    await confirm(page, "Save and deploy", "Just before it");
    await until("the newer epoch", () => clock().includes('"epoch_ns": 9223372036854775805'));
    expect(clock()).toContain('"drift": 1.0');
  });

  test("loses no typed edit to a conflict, and undoes nobody else's", async () => {
    await button(page, "drive").click();
    await retype(page, "Text of drive", cart.file(DRIVE).replace("max_accel: 0.4", "max_accel: 0.3"));
    await button(page, "Review and save").click();
    await topDialog(page).getByText("0.4 → 0.3").waitFor();
    await patchElsewhere("/obstacles/stop_distance", "2.5");
    await topDialog(page).getByLabel("Reason").fill("Gentler starts");
    await button(page, "Save and deploy").click();
    await topDialog(page)
      .getByText(/changed meanwhile.*admin\.env/)
      .waitFor();
    await button(page, "Review again").click();
    expect(await topDialog(page).getByLabel("Reason").inputValue()).toBe("Gentler starts");
    await button(page, "Save and deploy").click();
    await arrives(cart, "max_accel: 0.3");
    expect(cart.file(DRIVE)).toContain("stop_distance: 2.5");
    await topDialog(page).waitFor({ state: "detached" });
  });

  test("loses no typed edit to an expired session, nor to a look at another view", async () => {
    await button(page, "Form").click();
    await field("limits.headland_speed").fill("0.35");
    await page.getByRole("link", { name: "History" }).click();
    await page.getByText("Gentler starts").waitFor();
    await page.goBack();
    await button(page, "Review and save").click();
    await topDialog(page).getByText("0.5 → 0.35").waitFor();
    await topDialog(page).getByLabel("Reason").fill("Tight headland");
    await page.context().clearCookies();
    // A change wakes the page's open request, and its next one finds the session gone.
    await ok(server.api("POST", "/groups", { name: "north" }));
    await page.getByRole("dialog", { name: "Your session has ended" }).getByLabel("Password").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await button(page, "Save and deploy").click();
    await arrives(cart, "headland_speed: 0.35");
    const [entry] = (await ok(server.api("GET", "/devices/carrier-01/history"))).data;
    expect(entry.message).toBe("Tight headland");
  });

  test("adopts one edit made on the robot, and reverts another", async () => {
    const editByHand = (from, to) => writeFileSync(cart.path(DRIVE), cart.file(DRIVE).replace(from, to));
    await isUpToDate("carrier-01");
    editByHand("max_slope_deg: 12.0", "max_slope_deg: 9.0");
    await page.getByRole("link", { name: "Fleet" }).first().click();
    await page.getByRole("button", { name: "Locally edited 1" }).click();
    await page.getByText("1 shown").waitFor();
    await page.getByRole("link", { name: "carrier-01" }).click();
    await page.getByText("12.0 → 9.0").waitFor();
    await button(page, "Adopt").click();
    await confirm(page, "Adopt", "Measured in the field");
    await isUpToDate("carrier-01");
    await page.getByText("Edited on the robot").waitFor({ state: "detached" });
    const { patch } = await ok(server.api("GET", "/devices/carrier-01"));
    expect(patch.at(-1)).toMatchObject({
      path: "/limits/max_slope_deg",
      value: "9.0",
      reason: "Measured in the field",
    });

    editByHand("radius: 0.28", "radius: 0.5");
    await button(page, "Revert").click();
    await topDialog(page).getByText("0.5 → 0.28").waitFor();
    await confirm(page, "Revert", "Wrong wheels");
    await arrives(cart, "radius: 0.28");
    await isUpToDate("carrier-01");
  });

  test("rolls a robot back from its history, and unpins it", async () => {
    await page.getByRole("link", { name: "History" }).click();
    await page
      .getByRole("listitem")
      .filter({ hasText: "Wet grass" })
      .getByRole("button", { name: "Roll back" })
      .click();
    await topDialog(page).getByText("0.3 → 0.4").waitFor();
    await confirm(page, "Roll back", "Back to this morning");
    await arrives(cart, "max_accel: 0.4");
    expect(cart.file(DRIVE)).toContain("max_speed: 1.0 ");
    await page.getByText("A rollback pinned this device").waitFor();
    await button(page, "Unpin").click();
    await confirm(page, "Unpin", "All clear");
    expect((await ok(server.api("GET", "/devices/carrier-01"))).pinned).toBe(false);
  });

  test("gives one robot another tag", async () => {
    await page.goto("/devices/carrier-01/tags");
    await button(page, "Edit").click();
    await topDialog(page).getByLabel("block").selectOption("cherry-terraces");
    await topDialog(page).getByLabel("steering_trim_deg").fill("1");
    await button(page, "Review").click();
    await topDialog(page).getByText("3.5 → 4.5").waitFor();
    await confirm(page, "Save and deploy", "Moved to the terraces");
    await arrives(cart, "row_spacing: 4.5");
    expect((await ok(server.api("GET", "/devices/carrier-01"))).metadata).toBe(
      '{"serial":"0101","steering_trim_deg":1.0}',
    );
  });

  test("changes a tag after seeing its plan, and steers the rollout wave by wave", async () => {
    other = await startAgent(server, "carrier-02", {
      settings: {
        config_types: { drive: { health: '! grep -q "radius: 0.5" "$MIRU_FILE" || { echo wheels slip; exit 1; }' } },
      },
    });
    await Promise.all([isUpToDate("carrier-01"), isUpToDate("carrier-02")]);
    const changed = () => [cart, other].filter((robot) => robot.file(DRIVE).includes("radius: 0.3")).length;
    await page.getByRole("link", { name: "Tags", exact: true }).click();
    await button(page, "Edit carrier").click();
    await page.getByLabel("wheel_radius").fill("big");
    await page.getByText('expected number, found "big"').waitFor();
    await page.getByLabel("wheel_radius").fill("0.9");
    await button(page, "Show the plan").click();
    await topDialog(page).getByText("expected at most the maximum 0.6").first().waitFor();
    await button(topDialog(page), "Cancel").click();
    await page.getByLabel("wheel_radius").fill("0.3");
    await button(page, "Show the plan").click();
    await topDialog(page).getByText("6 devices get new files").waitFor();
    await button(page, "In waves").click();
    await page.getByLabel("Waves", { exact: true }).fill("1, 100%");
    await page.getByLabel("Soak time").fill("3600");
    await confirm(page, "Apply", "New tyres");

    await page.getByText("This wave is soaking").waitFor();
    await page.getByRole("button", { name: /^Wave 1.*1 healthy/ }).waitFor();
    expect(changed()).toBe(1);
    await button(page, "Pause").click();
    await confirm(page, "Pause", "Lunch");
    await page.getByText("paused by admin@example.com: Lunch").waitFor();
    await button(page, "Resume").click();
    await confirm(page, "Resume", "Back");
    await button(page, "Promote").click();
    await confirm(page, "Promote", "It drives well");
    await page.locator("header").getByText("Completed").waitFor();
    expect(changed()).toBe(2);
  });

  test("sees why a rollout halted", async () => {
    await page.getByRole("link", { name: "Tags", exact: true }).click();
    await button(page, "Edit carrier").click();
    await page.getByLabel("wheel_radius").fill("0.5");
    await button(page, "Show the plan").click();
    await confirm(page, "Apply", "Bigger tyres");
    await page.locator("header").getByText("Halted").waitFor();
    await page
      .getByRole("row", { name: /carrier-02.*Failed.*wheels slip/ })
      .first()
      .waitFor();
    await arrives(cart, "radius: 0.3");
    await until("the rollout to rest", async () => !(await ok(server.api("GET", "/rollouts/latest"))).busy);
  });

  test("reorders a policy's overrides, stages that, and aborts it", async () => {
    await page.goto("/policies/drive");
    await button(page, "Move near-visitors up").click();
    for (let i = 0; i < 2; i++) await page.keyboard.press("Enter");
    await button(page, "Show the plan").click();
    await topDialog(page).getByText("2 devices get new files").waitFor();
    await button(page, "Stage only").click();
    await confirm(page, "Apply", "Let the chassis decide");
    const { overrides } = await ok(server.api("GET", "/policies/drive"));
    expect(overrides.map(({ name }) => name)).toEqual(["identity", "near-visitors", "chassis", "block", "under-nets"]);
    await button(page, "Abort").click();
    await confirm(page, "Abort", "Too fast near people");
    await page.locator("header").getByText("Aborted").waitFor();
  });

  test("edits an override, and then a base against which someone else has applied", async () => {
    await until("the rollout to rest", async () => !(await ok(server.api("GET", "/rollouts/latest"))).busy);
    await page.goto("/policies/drive");
    await button(page, "Edit under-nets").click();
    await retype(page, "Values", "row_following: { source: fused }");
    await button(page, "Show the plan").click();
    await confirm(page, "Apply", "Fuse under the nets");
    await page.locator("header").getByText("Completed").waitFor();
    expect(cart.file(DRIVE)).toContain("source: fused");

    await page.goto("/policies/drive/files?file=bases/drive.yaml");
    await page.getByText("robot_id").waitFor();
    const base = readFileSync(join(ORCHARD, "bases/drive.yaml"), "utf8");
    await retype(page, "Text of bases/drive.yaml", base.replace("max_accel: 0.4", "max_accel: 0.45"));
    const plan = await ok(server.api("POST", "/plans", { edits: [{ op: "put_tag_type", name: "shift" }] }));
    await ok(server.api("POST", `/plans/${plan.id}/apply`, {}));
    await until("the rollout to end", async () => (await ok(server.api("GET", "/rollouts/latest"))).ended_at);
    await button(page, "Show the plan").click();
    await topDialog(page).getByRole("alert").getByText("admin.env").waitFor();
    await button(topDialog(page), "Review again").click();
    await confirm(page, "Apply", "Brisker starts");
    await arrives(cart, "max_accel: 0.45");
    expect((await server.api("GET", "/tag_types/shift")).status).toBe(200);
    await page.locator("header").getByText("Completed").waitFor();
  });

  test("drops a patch", async () => {
    await page.goto("/devices/carrier-01/patches");
    await button(page, "Drop limits.max_speed").click();
    await confirm(page, "Drop and deploy", "The grass is dry");
    await arrives(cart, "max_speed: 1.2 ");
    await page.getByText("No patches").waitFor();
  });

  test("is told while the server is away, and then scrolls through the thousands of devices that it gains", async () => {
    await page.getByRole("link", { name: "Fleet" }).first().click();
    await server.stop();
    await page.getByText("The connection to the server is lost").waitFor();
    await server.restart();
    const rows = Array.from({ length: 2500 }, (_, i) => `  spare-${i + 1}: {}`);
    const folder = tempDir({
      "policies/clock.yaml": "base: { drift: 1.0 }\n",
      "devices.yaml": `devices:\n${rows.join("\n")}\n`,
    });
    await apply(server, folder, "--prune", "--overwrite-server-changes", "--drop-stale-patches");
    await page.getByText("2,500 devices · 0 online").waitFor();
    await page.locator(".fleet").evaluate((table) => table.scrollTo(0, table.scrollHeight));
    await page.getByRole("link", { name: "spare-2500" }).waitFor();
    expect(await page.locator("tbody tr").count()).toBeLessThan(60);
    expect(await page.getByText("The connection to the server is lost").count()).toBe(0);
  });
});
