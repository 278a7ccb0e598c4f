import { parseArgs } from "node:util";

/** `--name N` from the command line. Other flags are passed over, since `npm run bench` gives each script all of them. */
export function numberFlag(name: string, fallback: number) {
  const given = parseArgs({ strict: false, options: { [name]: { type: "string" } } }).values[name];
  if (given === undefined) return fallback;
  if (typeof given === "string" && /^[1-9]\d*$/.test(given)) return Number(given);
  console.error(`expected --${name} with a whole number above 0, found ${given === true ? "nothing" : given}`);
  process.exit(2);
}
