import type { Path } from "../../document/value.ts";
import type { Location } from "../jsonschema/location.ts";
import type { Node } from "../jsonschema/node.ts";

export interface Spot {
  readonly location: Location;
  readonly keys: Path;
}

/** Something that the policy schema allows, or may allow, and the config schema refuses. */
export interface Gap {
  /** `*` stands for any item or unlisted key. */
  readonly path: Path;
  /** Follows "the policy schema". */
  readonly allowed: string;
  /** Follows "the config schema". */
  readonly demanded: string;
  readonly isCertain: boolean;
  /** The policy schema has no rule on the matter, as opposed to a looser one. */
  readonly isSilent?: boolean;
  /** In the policy schema. */
  readonly at: Spot | undefined;
  /** In the config schema. */
  readonly rule: Spot | undefined;
}

/** Where the first of `nodes` that has the keyword has it, else where the first of them stands. */
export function spotOf(nodes: readonly Node[], ...keys: Path): Spot | undefined {
  const node = nodes.find(({ keywords }) => keywords.has(keys[0] ?? "")) ?? nodes[0];
  return node && { location: node.location, keys };
}

export const doubted = (gap: Gap): Gap => ({ ...gap, isCertain: false });
