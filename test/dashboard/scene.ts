import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import type { TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { apply, button, DRIVE, ORCHARD, ok, topDialog } from "./browser.ts";

/** Gives every view something to show: a failure, a local edit, a patch, two releases and a staged rollout. */
export async function buildScene(server: TestServer) {
  const folder = tempDir();
  cpSync(ORCHARD, folder, { recursive: true });
  const rewrite = (file: string, from: string, to: string) =>
    writeFileSync(file, readFileSync(file, "utf8").replace(from, to));
  await apply(server, folder, "-m", "Describe the orchard");
  const health = "! grep -q 'max_accel: 1.9' \"$MIRU_FILE\" || { echo 'wheel slip on the test ramp'; exit 1; }";
  const [patched, edited, failing] = await Promise.all([
    startAgent(server, "carrier-01"),
    startAgent(server, "carrier-02"),
    startAgent(server, "scout-01", { settings: { config_types: { drive: { health } } } }),
  ]);
  const device = (name: string) => ok(server.api("GET", `/devices/${name}?expand=latest_deployment`));
  const reaches = (name: string, status: string) =>
    until(`${name} to be ${status}`, async () => (await device(name)).latest_deployment.status === status);
  const allDeployed = () => Promise.all([patched, edited, failing].map(({ name }) => reaches(name, "deployed")));
  await allDeployed();

  rewrite(join(folder, "schemas/drive.yaml"), "maximum: 25.0", "maximum: 20.0");
  rewrite(join(folder, "bases/drive.yaml"), "headland_speed: 0.5", "headland_speed: 0.45");
  await apply(server, folder, "-m", "Turn more slowly", "--wait");
  await allDeployed();

  const patch = (name: string, path: string, value: string, message: string) =>
    ok(
      server.api("POST", `/devices/${name}/patch`, {
        edits: [{ action: "set", config_type: "drive", path, value }],
        message,
      }),
    );
  await patch(patched.name, "/limits/max_speed", "0.9", "Worn front tyres, until Friday’s service");
  await patch(failing.name, "/limits/max_accel", "1.9", "Try a quicker start");
  rewrite(edited.path(DRIVE), "stop_distance: 1.5", "stop_distance: 2.0");
  await reaches(failing.name, "failed");
  await reaches(patched.name, "deployed");
  await until("the local edit", async () => (await device(edited.name)).local_edit_count > 0);

  rewrite(join(folder, "policies/perception.yaml"), "fps: 30", "fps: 24");
  rewrite(join(folder, "policies/perception.yaml"), "[person, ladder,", "[person, ladder, crate,");
  await apply(server, folder, "-m", "Detect harvest crates", "--stage", "--waves", "1,50%,100%");
  await ok(
    server.api("POST", "/webhooks", {
      url: `${server.url}/hooks`,
      description: "On-call pager",
      events: ["rollout.aborted"],
    }),
  );
  return { patched, edited, failing };
}

/** A view: its address, text that it shows once loaded, and what to do there first. */
export const TOUR: Record<string, [path: string, shows: string, act?: (page: Page) => Promise<unknown>]> = {
  fleet: ["/", "scout-02"],
  "add-robot": ["/add-robot?name=carrier-03", "Waiting for", (page) => button(page, "Get the command").click()],
  device: [
    "/devices/carrier-01",
    "Worn front tyres",
    (page) => page.getByRole("button", { name: "layers of limits.max_speed" }).click(),
  ],
  "device-invalid": [
    "/devices/carrier-03",
    "1 error",
    (page) => page.getByLabel("limits.max_speed", { exact: true }).fill("40"),
  ],
  "device-review": [
    "/devices/carrier-04",
    "0.8",
    async (page) => {
      await page.getByLabel("limits.max_speed", { exact: true }).fill("0.8");
      await button(page, "Review and save").click();
      await topDialog(page).locator("ins").waitFor();
    },
  ],
  "device-text": ["/devices/carrier-02?as=text", "a picker on a ladder"],
  "device-tags": ["/devices/carrier-01/tags", "steering_trim_deg"],
  "device-patches": ["/devices/carrier-01/patches", "Worn front tyres"],
  "device-history": ["/devices/scout-01/history", "Try a quicker start"],
  "device-compare": ["/devices/carrier-01/compare?with=scout-01", "wheels.radius"],
  "device-details": ["/devices/carrier-01/details", "Last connected"],
  "device-missing": ["/devices/carrier-1x", "there is no device"],
  rollouts: ["/rollouts", "Detect harvest crates"],
  rollout: ["/rollouts/latest", "scout-02"],
  staged: ["/staged", "scout-01"],
  parameters: ["/parameters?config_type=drive&path=/wheels/steering_trim_deg", "carrier-06"],
  tags: ["/tags", "cherry-terraces"],
  "tag-edit": ["/tags", "In m/s.", (page) => button(page, "Edit carrier").click()],
  "tag-plan": [
    "/tags",
    "drive.yaml on carrier-02",
    async (page) => {
      await button(page, "Edit carrier").click();
      await page.getByLabel("top_speed").fill("1.4");
      await button(page, "Show the plan").click();
      await button(page, "In waves").click();
      await button(page, "carrier-02").first().click();
    },
  ],
  policies: ["/policies", "every device"],
  policy: ["/policies/drive", "near-visitors"],
  "policy-override": ["/policies/drive", "Only where chassis is", (page) => button(page, "Edit near-visitors").click()],
  "policy-files": ["/policies/drive/files", "Hail nets"],
  revisions: ["/revisions", "Turn more slowly"],
  revision: ["/revisions/2", "headland_speed"],
  "config-types": ["/config-types", "Across the fleet"],
  "config-type": ["/config-types/drive", "Drive controller"],
  releases: ["/releases", "0.0.2"],
  release: ["/releases", "maximum: 20.0", (page) => page.getByRole("link", { name: "0.0.2" }).click()],
  audit: ["/audit?action=device", "Worn front tyres"],
  users: ["/settings/users", "Password link"],
  keys: ["/settings/keys", "Pick single scopes", (page) => button(page, "New key").click()],
  webhooks: ["/settings/webhooks", "On-call pager"],
  account: ["/settings/account", "Appearance"],
};

/** Goes there as the Back button would, which spares loading the page for each view. */
export async function visit(page: Page, name: string) {
  const [path, shows, act] = TOUR[name] as (typeof TOUR)[string];
  for (const address of ["/nowhere", path]) {
    await page.evaluate((to) => {
      history.pushState(null, "", to);
      dispatchEvent(new PopStateEvent("popstate"));
    }, address);
  }
  await act?.(page);
  await page.getByText(shows).first().waitFor();
  await page.locator("[aria-busy=true]").first().waitFor({ state: "detached" });
}
