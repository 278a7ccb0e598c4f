import { join } from "node:path";
import { chromium, type Locator, type Page } from "playwright-core";
import { atEnd } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import type { TestServer } from "../support/server.ts";

export const describeWithBrowser = describeWithTools("chromium");
export const ORCHARD = join(ROOT, "examples/orchard");
export const DRIVE = "/srv/miru/configs/drive.yaml";

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/**
 * A page of a new browser. `faults` collects whatever no view may cause: a script error, a breach of the
 * Content-Security-Policy, a request to another server, or an alert.
 */
export async function openBrowser(origin: string) {
  const browser = await chromium.launch({ executablePath: Bun.which("chromium") as string, args: QUIET });
  atEnd(() => browser.close());
  const context = await browser.newContext({
    baseURL: origin,
    ignoreHTTPSErrors: true,
    viewport: { width: 1280, height: 800 },
  });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  page.on("request", (request) => request.url().startsWith(origin) || faults.push(`requested ${request.url()}`));
  page.on("dialog", (dialog) => {
    if (dialog.type() !== "beforeunload") faults.push(`${dialog.type()}: ${dialog.message()}`);
    void dialog.accept();
  });
  return { page, faults };
}

export async function ok(answer: ReturnType<TestServer["api"]>) {
  const { status, body } = await answer;
  if (status !== 200) throw new Error(`the server answered ${status}: ${JSON.stringify(body)}`);
  return body;
}

export async function apply(server: TestServer, folder: string, ...flags: string[]) {
  const { code, stderr } = await server.cli(["apply", folder, "--yes", ...flags]);
  if (code !== 0) throw new Error(`apply failed: ${stderr}`);
}

/** Makes a user of this role, and follows a sign-in link of theirs. */
export async function signInAs(page: Page, server: TestServer, role: string, root = "") {
  const { id } = await ok(server.api("POST", "/users", { email: `${role}@example.com`, role }));
  const { path } = await ok(server.api("POST", `/users/${id}/links`, { kind: "sign_in" }));
  await page.goto(root + path);
  await page.getByRole("heading", { name: "Fleet", exact: true }).waitFor();
}

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });

export const topDialog = (page: Page) => page.getByRole("dialog").last();

/** Gives the topmost dialog its reason, submits it, and waits until all are closed. */
export async function confirm(page: Page, label: string, reason: string) {
  await topDialog(page).getByLabel("Reason").fill(reason);
  await button(topDialog(page), label).click();
  await topDialog(page).waitFor({ state: "detached" });
}

/** Replaces all the text of a CodeMirror editor, by keyboard. */
export async function retype(page: Page, label: string, text: string) {
  await page.getByRole("textbox", { name: label, exact: true }).click();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(text);
}
