import { expect, test } from "bun:test";
import fc from "fast-check";
import { parse } from "yaml";
import { printDocument } from "../../src/document/print.ts";
import { isMap, removeAt, setAt } from "../../src/document/value.ts";
import { importPile } from "../../src/fleet/import/import.ts";
import { readPile } from "../../src/fleet/import/pile.ts";
import { verifyImport } from "../../src/fleet/import/verify.ts";
import { loadFolder } from "../../src/fleet/load.ts";
import { renderDevices } from "../../src/fleet/render.ts";
import { memoryReader } from "../../src/schema/disk.ts";

const key = fc.constantFrom("a", "b", "c.d", "/**", "7", "__proto__", "${device.name}", "NAME_link", "cam_SERIAL");
const scalar = fc.constantFrom(
  null,
  true,
  false,
  0n,
  1n,
  2n ** 63n - 1n,
  0,
  1,
  0.5,
  "no",
  "",
  "x",
  "${tags.a}",
  "$${",
  "NAME/odom",
  "SERIAL",
);
const mapOf = (value) => fc.array(fc.tuple(key, value), { maxLength: 3 }).map((entries) => new Map(entries));
const leaf = fc.oneof({ arbitrary: scalar, weight: 4 }, fc.array(fc.oneof(scalar, mapOf(scalar)), { maxLength: 3 }));
const value = fc.oneof(leaf, mapOf(fc.oneof(leaf, mapOf(leaf))));

/** An edit that every `step`th robot got. */
const edit = fc.record({
  path: fc.array(key, { minLength: 1, maxLength: 3 }),
  value: fc.option(value, { nil: undefined }),
  step: fc.constantFrom(1, 2, 3, 4, 30),
  offset: fc.nat(9),
});

function personal(value, i) {
  const text = (each) => each.replace("NAME", `r${i}`).replace("SERIAL", `s${i * 13}`);
  if (isMap(value)) return new Map([...value].map(([name, item]) => [text(name), personal(item, i)]));
  return Array.isArray(value)
    ? value.map((item) => personal(item, i))
    : typeof value === "string"
      ? text(value)
      : value;
}

const fleets = fc
  .tuple(
    mapOf(value),
    fc.array(edit, { maxLength: 8 }),
    fc.integer({ min: 1, max: 24 }),
    fc.constantFrom("yaml", "json"),
    fc.nat(40),
  )
  .map(([base, edits, count, format, without]) =>
    Array.from({ length: count }, (_, i) => {
      const mine = edits.filter(({ step, offset }) => i % step === offset % step);
      const edited = mine.reduce(
        (all, each) => (each.value === undefined ? removeAt(all, each.path) : setAt(all, each.path, each.value)),
        base,
      );
      return {
        name: `r${i}/${i === without ? "other" : "app"}.${format}`,
        data: printDocument(personal(edited, i), format),
      };
    }),
  );

const read = (text) => parse(text, { intAsBigInt: true, mapAsMap: true });
const sheetOf = (files) => ({
  name: "s.csv",
  data: `name,half,third\n${files.map((_, i) => `r${i},${i % 2},${i % 3 || ""}`).join("\n")}`,
});

test("every device of a random fleet comes back with its values and their kinds", async () => {
  const property = fc.asyncProperty(fleets, fc.boolean(), async (inputs, withSheet) => {
    const { files } = await importPile(readPile(memoryReader(inputs), {}, []), withSheet ? sheetOf(inputs) : undefined);
    const { fleet, devices } = await loadFolder(memoryReader(files));
    const got = new Map();
    for await (const rendered of renderDevices(fleet, devices)) {
      for (const { target, text } of rendered.files)
        got.set(`${rendered.device.name}/${target.slot.filepath.split("/").at(-1)}`, read(text));
    }
    expect(got).toEqual(new Map(inputs.map(({ name, data }) => [name, read(data)])));
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 200) });
});

test("a folder that gives a robot another kind of number fails loudly", async () => {
  const pile = readPile(memoryReader([{ name: "r1/app.yaml", data: "a: 1\n" }]), {}, []);
  const files = [
    { name: "policies/app.yaml", data: "filepath: /srv/miru/app.yaml\nbase: { a: 1.0 }" },
    { name: "devices.yaml", data: "devices: { r1: {} }" },
  ];
  const verdict = verifyImport(files, [{ stack: pile.stacks[0], isSwitch: () => false }]);
  await expect(verdict).rejects.toThrow("r1/app.yaml:1: r1: app /a: is 1, but comes out as 1.0");
});
