/** A prefixed id. Ids of one prefix sort in the order in which they were made. */
export function newId(prefix: string): string {
  const bits = BigInt(`0x${Bun.randomUUIDv7().replaceAll("-", "")}`);
  return `${prefix}_${bits.toString(36).padStart(25, "0")}`;
}
