import { InputError, isError } from "../document/problem.ts";
import { checkTarget } from "./check-policy.ts";
import type { Config, Fleet, Target } from "./model.ts";

/**
 * The fleet with one config type alone, its policies bound to another version of that type's schema.
 * A policy with no schema of its own takes the new one as its policy schema.
 */
export function bindConfig(fleet: Fleet, given: Config): Fleet {
  const held = fleet.targets.filter((target) => target.config.configType === given.configType);
  const old = held[0]?.config;
  const opaque = (config: Config): boolean => config.schema.source.language === "opaque";
  if (old && opaque(old) !== opaque(given)) {
    throw new InputError(`only one of the two schemas of ${given.configType} is opaque, so no policy serves both`);
  }
  // A base is held in the format of its own release.
  const config = { ...given, format: old?.format ?? given.format };
  const targets = config.slots.map((slot): Target => {
    const same = held.find((target) => target.slot.key === slot.key);
    const only = held.length === 1 && config.slots.length === 1 ? held[0] : undefined;
    return { config, slot: only?.slot ?? slot, policies: (same ?? only)?.policies ?? [] };
  });
  const errors = targets.flatMap((target) => [...checkTarget(target, fleet)]).filter(isError);
  if (errors.length > 0) throw new InputError(errors);
  return { ...fleet, configs: [config], targets, policies: targets.flatMap(({ policies }) => policies) };
}
