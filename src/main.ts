import { VERSION } from "./version.ts";

const argv = process.argv.slice(2);

if (argv[0] === "--version" || argv[0] === "-v") {
  console.log(`miru ${VERSION}`);
} else {
  // A reader such as `head` may close the pipe before the result ends.
  process.stdout.on("error", (cause: NodeJS.ErrnoException) => process.exit(cause.code === "EPIPE" ? 0 : 1));
  const { runCli } = await import("./cli/run.ts");
  process.exitCode = await runCli(argv);
}
