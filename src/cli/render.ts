import { join, posix } from "node:path";
import { InputError, isError, type Problem } from "../document/problem.ts";
import type { Device, Fleet, RenderedFile, Target } from "../fleet/model.ts";
import { renderDevice, renderDevices } from "../fleet/render.ts";
import { findTarget, getsFile, whyNoFile } from "../fleet/target.ts";
import { command, jsonFlag, slotFlag, UsageError } from "./command.ts";
import { findDevice, fleetArgument, fromHere, readFleet } from "./fleet-folder.ts";
import { count, print, printJson, printRaw, sayProblems } from "./output.ts";
import { writeFile } from "./write-file.ts";

function describe(device: Device, { target, hash }: RenderedFile): Record<string, string> {
  const { config, slot } = target;
  return {
    device: device.name,
    config_type: config.configType,
    slot: slot.key,
    filepath: slot.filepath,
    format: config.format,
    hash,
  };
}

function report(dir: string, problems: readonly Problem[]): void {
  if (problems.some(isError)) throw new InputError(fromHere(dir, problems));
  sayProblems(fromHere(dir, problems));
}

/** Each file's name, or its whole path where another of the device's files has that name too. */
function namer(fleet: Fleet): (device: Device, target: Target) => string {
  const byName = Map.groupBy(fleet.targets, ({ slot }) => posix.basename(slot.filepath));
  return (device, { slot }) => {
    const name = posix.basename(slot.filepath);
    return (byName.get(name) ?? []).filter((each) => getsFile(each, device)).length > 1 ? slot.filepath : name;
  };
}

export default command({
  description: "Print one device's file, or write every device's files into a folder",
  example: "miru render fleet/ --device amr-01 --config-type navigation\nmiru render fleet/ --out rendered/",
  args: {
    fleet: fleetArgument,
    device: { type: "string", valueHint: "NAME", description: "Only this device" },
    "config-type": { type: "string", valueHint: "SLUG", description: "Only this config type" },
    slot: slotFlag,
    out: { type: "string", valueHint: "DIR", description: "Write DIR/<device>/<file name> instead of printing" },
    json: jsonFlag,
  },
  async run({ args }) {
    if (!args.out && !args.device)
      throw new UsageError("name a device with --device, or a folder for all of them with --out");
    const folder = await readFleet(args.fleet);
    const { fleet } = folder;
    const devices = args.device ? [findDevice(folder, args.device)] : folder.devices;
    const configType =
      args["config-type"] ??
      (fleet.configs.length === 1 && (!args.out || args.slot) ? fleet.configs[0]?.configType : undefined);
    if (configType === undefined && (!args.out || args.slot)) {
      throw new UsageError(
        `name one of ${fleet.configs.map((config) => config.configType).join(", ")} with --config-type`,
      );
    }
    const only = configType === undefined ? undefined : findTarget(fleet, configType, args.slot);

    if (!args.out) {
      const [device] = devices as [Device];
      const { files, problems } = await renderDevice(fleet, device, { only });
      report(args.fleet, [...fleet.warnings, ...problems]);
      const [file] = files;
      if (!file) throw whyNoFile(only as Target, device);
      return args.json ? printJson({ ...describe(device, file), content: file.text }) : printRaw(file.text);
    }

    // Two passes: nothing is written unless every device is valid, and no fleet has to fit in memory.
    const problems = [...fleet.warnings];
    for await (const rendered of renderDevices(fleet, devices, { only })) problems.push(...rendered.problems);
    report(args.fleet, problems);
    const nameOf = namer(fleet);
    const written: Record<string, string>[] = [];
    for await (const { device, files } of renderDevices(fleet, devices, { only, trusted: true })) {
      for (const file of files) {
        const path = join(args.out, device.name, nameOf(device, file.target));
        writeFile(path, file.text);
        written.push({ ...describe(device, file), path });
      }
    }
    if (args.json) printJson({ ok: true, files: written });
    else print(`Wrote ${count(written.length, "file")} for ${count(devices.length, "device")} to ${args.out}.`);
  },
});
