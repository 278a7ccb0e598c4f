import { InputError } from "../../document/problem.ts";
import type { Path } from "../../document/value.ts";
import { type Location, placeOf } from "./location.ts";

/** The most work for one value. A step is one subschema applied, or one move in a pattern. */
export const MAX_STEPS = 20_000_000;

export interface Budget {
  steps: number;
}

/** No verdict within the limits. It is thrown, so that `not` and `oneOf` cannot take it for a refusal. */
export class Undecided extends InputError {
  /** Of the value, filled in on the way out. */
  path: Path = [];

  constructor(what: string, location: Location, ...keys: Path) {
    super(`gave up: ${what}`, placeOf(location, ...keys));
  }
}

const MAX_SUBSCHEMAS = 200_000;

export function checkCount(subschemas: number, location: Location): void {
  if (subschemas <= MAX_SUBSCHEMAS) return;
  throw new InputError(`expected at most ${MAX_SUBSCHEMAS} subschemas, found more`, placeOf(location));
}
