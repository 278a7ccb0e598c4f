// The dashboard with a small and a large fleet, each device with 2,000 values.
import { apply, openBrowser, signInAs } from "../dashboard/browser.ts";
import { runCleanups, tempDir } from "../support/cleanup.ts";
import { startServer } from "../support/server.ts";
import { numberFlag } from "./support/flags.ts";
import { workload } from "./workload.ts";

/** The milliseconds of CPU that the page's own thread spends on each step. */
async function measure(count: number) {
  const server = await startServer();
  await apply(server, tempDir(workload(count).files), "--wait");
  const { page } = await openBrowser(server.url);
  await signInAs(page, server, "admin");
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busy = async () =>
    (await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value * 1000;
  const costs: Record<string, number> = {};
  const step = async (name: string, times: number, work: (i: number) => Promise<unknown>) => {
    await page.evaluate(() => new Promise(requestAnimationFrame));
    const before = await busy();
    for (let i = 0; i < times; i++) {
      await work(i);
      await page.evaluate(() => new Promise(requestAnimationFrame));
    }
    costs[name] = ((await busy()) - before) / times;
  };

  await page.locator("tbody .name").first().waitFor();
  await step("scroll a screen", 40, (i) =>
    page.evaluate((top) => document.querySelector(".fleet").scrollTo(0, top), (i % 4) * 700),
  );
  await page.getByLabel("Search devices").focus();
  await step("type in the search", 20, (i) => page.keyboard.press(i % 2 ? "Backspace" : "1"));
  await step("take in a change", 5, async (i) => {
    await server.api("POST", "/devices", { name: `new-${i}` });
    await page.waitForFunction((rows) => document.querySelector("table").ariaRowCount === rows, `${count + i + 2}`, {
      polling: 200,
    });
  });
  await page.locator("tbody .name").nth(10).click();
  await page.locator(".value input").first().focus();
  await step("type in a form", 20, (i) => page.keyboard.press(i % 2 ? "Backspace" : "1"));
  await page.context().browser().close();
  await server.stop();
  return costs;
}

if (!Bun.which("chromium")) {
  console.log("Skipped: it needs chromium.");
  process.exit(0);
}
try {
  const count = numberFlag("devices", 10_000);
  const [small, large] = [await measure(100), await measure(count)];
  for (const [name, ms] of Object.entries(large)) {
    console.log(`${name}: ${ms.toFixed(1)} ms with ${count} devices, ${(ms / small[name]).toFixed(1)}x that with 100`);
  }
} finally {
  await runCleanups();
}
