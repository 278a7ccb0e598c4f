import { didYouMean } from "../document/nearest.ts";
import { InputError, listNames } from "../document/problem.ts";
import type { Device, Fleet, Policy, Target, When } from "./model.ts";

export function matches(when: When | undefined, device: Device): boolean {
  if (when) for (const [type, tags] of when) if (!tags.includes(device.tags.get(type) ?? "")) return false;
  return true;
}

export function describeWhen(when: When | undefined): string {
  return [...(when ?? [])].map(([type, tags]) => `${type} is ${tags.join(" or ")}`).join(" and ");
}

export function policyFor(target: Target, device: Device): Policy | undefined {
  return target.policies.find((policy) => matches(policy.when, device));
}

/** With no policy at all, a required slot gets the schema's defaults. */
export function getsFile(target: Target, device: Device): boolean {
  return target.policies.length === 0 ? target.slot.required : policyFor(target, device) !== undefined;
}

export function whyNoFile({ config, slot, policies }: Target, device: Device): InputError {
  const reason =
    policies.length === 0
      ? `the optional slot "${slot.key}" has no policy`
      : `its policy is for devices whose ${policies.map((policy) => describeWhen(policy.when)).join(", or whose ")}`;
  return new InputError(`gets no ${config.configType} file: ${reason}`, { devices: [device.name] });
}

/** `; did you mean …?`, else the names that exist. */
export function offer(name: string, known: readonly string[]): string {
  return (
    didYouMean(name, known) ||
    (known.length > 0 ? `; there ${known.length > 1 ? "are" : "is"} ${listNames(known, 10)}` : "")
  );
}

export function findTarget(fleet: Pick<Fleet, "targets" | "configs">, configType: string, slot?: string): Target {
  const targets = fleet.targets.filter((target) => target.config.configType === configType);
  if (targets.length === 0) {
    const known = fleet.configs.map((config) => config.configType);
    throw new InputError(`there is no config type "${configType}"${offer(configType, known)}`);
  }
  const keys = targets.map((target) => target.slot.key);
  if (slot === undefined && targets.length > 1) {
    throw new InputError(`${configType} has several slots; name one of ${keys.join(", ")} with --slot`);
  }
  const target = slot === undefined ? targets[0] : targets[keys.indexOf(slot)];
  if (!target) throw new InputError(`${configType} has no slot "${slot}"${offer(slot as string, keys)}`);
  return target;
}
