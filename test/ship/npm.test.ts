import { expect, test } from "bun:test";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { until } from "../support/until.ts";

const SLOW_MS = 280_000;
const QUIETLY = ["--prefer-offline", "--no-audit", "--no-fund"];

/** A user's shell, which lacks the checkout's Bun. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("MIRU_"))),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
};

/** Files that Bun would obey, were it not told otherwise. */
const userFolder = () =>
  tempDir({ "package.json": "{}", "bunfig.toml": 'preload = ["./none.ts"]', ".env": "MIRU_LISTEN=nonsense" });

describeWithTools("npm", "git")("installed with npm outside the checkout", () => {
  test(
    "from npm pack's tarball, the demo runs and the server serves its dashboard and its install script",
    async () => {
      const [prefix, cwd] = [tempDir(), userFolder()];
      await $`npm pack --pack-destination ${prefix}`.cwd(ROOT).env(env).quiet();
      await $`npm install --global --prefix ${prefix} ${QUIETLY} ${join(prefix, readdirSync(prefix)[0])}`
        .cwd(prefix)
        .env(env)
        .quiet();
      const miru = join(prefix, "bin/miru");
      expect(await $`${miru} demo --once`.cwd(cwd).env(env).text()).toContain("deployment.deployed");

      const [log, free] = [Bun.file(join(prefix, "log")), "127.0.0.1:0"];
      const flags = ["--data-dir", "data", "--listen", free, "--mqtt-listen", free, "--http-listen", free];
      const server = Bun.spawn([miru, "server", ...flags], { cwd, env, stdout: "ignore", stderr: log });
      atEnd(() => server.kill());
      const [, url] = await until("the server", async () => /"http_url":"(.*?)"/.exec(await Bun.file(log.name).text()));
      const page = await (await fetch(url, { headers: { Accept: "text/html" } })).text();
      const assets = [...page.matchAll(/(?:src|href)="(.*?)"/g)].map(([, path]) => path);
      expect(assets).toContainEqual(expect.stringMatching(/\.js$/));
      for (const path of [...assets, "install.sh"])
        expect([path, (await fetch(new URL(path, url))).status]).toEqual([path, 200]);
      server.kill();
      expect(await server.exited).toBe(0);
    },
    SLOW_MS,
  );

  test(
    "from a git URL, the demo runs",
    async () => {
      const [repository, project] = [tempDir(), userFolder()];
      const sources = readdirSync(ROOT).filter((name) => !/^(\.git|\.cache|node_modules|dist|sdk|test)$/.test(name));
      for (const name of sources) cpSync(join(ROOT, name), join(repository, name), { recursive: true });
      const commit = [
        "-c",
        "user.name=operator",
        "-c",
        "user.email=operator@example.com",
        "-c",
        "commit.gpgsign=false",
        "commit",
        "-m",
        "All",
      ];
      await $`git init && git add . && git ${commit}`.cwd(repository).quiet();
      await $`npm install ${QUIETLY} git+file://${repository}`.cwd(project).env(env).quiet();
      expect(existsSync(join(project, "node_modules/miru/scripts/build-engine.ts"))).toBe(true);
      expect(await $`node_modules/.bin/miru demo --once`.cwd(project).env(env).text()).toContain("deployment.deployed");
    },
    SLOW_MS,
  );
});
