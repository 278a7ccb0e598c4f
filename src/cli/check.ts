import { isError, type Problem } from "../document/problem.ts";
import type { SkippedOverride } from "../fleet/model.ts";
import { renderDevices } from "../fleet/render.ts";
import { describeSkipped } from "../fleet/report.ts";
import { command, jsonFlag } from "./command.ts";
import { fleetArgument, fromHere, readFleet } from "./fleet-folder.ts";
import { count, print, printJson, sayProblems } from "./output.ts";

export default command({
  description: "Render and validate every device of a fleet folder; write nothing",
  example: "miru check fleet/",
  args: { fleet: fleetArgument, json: jsonFlag },
  async run({ args }) {
    const { fleet, devices } = await readFleet(args.fleet);
    const found: Problem[] = [...fleet.warnings];
    const skips: { device: string; skipped: readonly SkippedOverride[] }[] = [];
    const digest = new Bun.CryptoHasher("sha256");
    let [files, invalid] = [0, 0];
    for await (const rendered of renderDevices(fleet, devices)) {
      const { name } = rendered.device;
      for (const problem of rendered.problems) found.push(problem);
      if (rendered.skipped.length > 0) skips.push({ device: name, skipped: rendered.skipped });
      for (const { target, hash } of rendered.files) digest.update(`${name}\0${target.slot.filepath}\0${hash}\n`);
      files += rendered.files.length;
      if (!rendered.valid) invalid++;
    }
    const problems = fromHere(args.fleet, [...describeSkipped(skips), ...found]);
    const ok = !problems.some(isError);
    if (args.json) {
      printJson({
        ok,
        devices: devices.length,
        invalid,
        files,
        digest: ok ? `sha256:${digest.digest("hex")}` : null,
        problems,
      });
    }
    sayProblems(problems.toSorted((a, b) => Number(isError(a)) - Number(isError(b))));
    if (!args.json) {
      const all = count(devices.length, "device");
      print(ok ? `Valid: ${all}, ${count(files, "file")}.` : `Invalid: ${invalid} of ${all}.`);
    }
    return ok ? 0 : 1;
  },
});
