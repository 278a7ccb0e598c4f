import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describeWhereWorks } from "../agent/wrapped.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { until } from "../support/until.ts";

const CALLS = "trace=connect,bind,sendto,sendmsg,sendmmsg";

describeWhereWorks("strace", ["strace", "-f", "true"])("a whole demo", () => {
  test("binds, connects and sends to loopback alone, and asks no name server", async () => {
    const trace = join(tempDir(), "trace");
    // With -D the demo itself is the child, so that it gets the signal.
    const strace = ["strace", "-D", "-f", "--seccomp-bpf", "-s", "0", "-e", CALLS, "-o", trace];
    const demo = Bun.spawn([...strace, ...MIRU, "demo"], { stderr: "inherit" });
    atEnd(() => demo.kill());
    let said = "";
    for await (const chunk of demo.stdout.values({ preventCancel: true })) {
      said += Buffer.from(chunk);
      if (said.includes("Ctrl-C")) break;
    }
    const page = await fetch(/http:\/\/127\.0\.0\.1:\d+/.exec(said)[0], { headers: { Accept: "text/html" } });
    await page.text();
    demo.kill("SIGINT");
    expect(await demo.exited).toBe(0);

    const ended = new RegExp(`^${demo.pid} +\\+\\+\\+ exited`, "m");
    await until("the end of the trace", () => ended.test(readFileSync(trace, "utf8")));
    const calls = readFileSync(trace, "utf8")
      .split("\n")
      .filter((line) => line.includes("sa_family=AF_INET"));
    const isLocal = (line) => /inet_addr\("127\.|"::1"|"::ffff:127\./.test(line) && !line.includes("htons(53)");
    expect(calls.filter((line) => !isLocal(line))).toEqual([]);
    expect(calls.filter((line) => line.includes("connect(")).length).toBeGreaterThan(10);
  }, 300_000);
});
