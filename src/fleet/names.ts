import { InputError, type Place } from "../document/problem.ts";

const LONGEST_NAME = 128;

function isPlainName(name: string): boolean {
  return (
    name !== "" && name.length <= LONGEST_NAME && name === name.trim() && name.isWellFormed() && !/\p{Cc}/u.test(name)
  );
}

/** A device's name also names its folder in `miru render --out`. */
export function checkDeviceName(name: string, place: Place = {}): void {
  if (isPlainName(name) && !/[/\\]|^\.\.?$/.test(name)) return;
  throw new InputError(
    `${JSON.stringify(name.slice(0, 200))} cannot name a device: use up to ${LONGEST_NAME} printable characters, with no slash and no space at either end`,
    place,
  );
}

export function checkTagName(name: string, place: Place = {}): void {
  if (isPlainName(name)) return;
  throw new InputError(
    `${JSON.stringify(name.slice(0, 200))} cannot name a tag: use up to ${LONGEST_NAME} printable characters, with no space at either end`,
    place,
  );
}

/** A tag type's name stands in references, where a dot ends it. */
export function checkTagTypeName(name: string, place: Place = {}): void {
  if (isPlainName(name) && /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_-]*$/u.test(name)) return;
  throw new InputError(`${JSON.stringify(name)} cannot name a tag type: use letters, digits, "-" and "_"`, place);
}
