import { expect, test } from "bun:test";
import fc from "fast-check";
import { parse, stringify } from "yaml";
import { toPointer } from "../../src/document/pointer.ts";
import { explainFile } from "../../src/fleet/explain.ts";
import { renderDevices } from "../../src/fleet/render.ts";
import { load } from "./in-memory.ts";

const key = fc.constantFrom("a", "b", "c.d", "/**");
const scalar = fc.oneof(
  fc.constantFrom(null, true, "text", "1:30", "", "größe 🤖"),
  fc.bigInt({ min: -5n, max: 2n ** 63n }),
);
const mapOf = (value) => fc.dictionary(key, value, { maxKeys: 3, noNullPrototype: true });
const leaf = fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }));
const filler = Object.fromEntries([..."uvwxyz"].map((name) => [name, name]));
/** Wide maps take another way through the merge, the validator and the writer than narrow ones. */
const widened = (value) =>
  isMap(value)
    ? { ...filler, ...Object.fromEntries(Object.entries(value).map(([name, item]) => [name, widened(item)])) }
    : value;
const tree = mapOf(fc.oneof(leaf, mapOf(fc.oneof(leaf, mapOf(leaf)))));
const override = fc.record({
  site: fc.option(fc.constantFrom("x", "y")),
  values: tree,
  unset: fc.array(fc.array(key, { minLength: 1, maxLength: 3 }), { maxLength: 2 }),
});

const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function plainMerge(below, above) {
  if (!isMap(above)) return above;
  const merged = isMap(below) ? { ...below } : {};
  for (const [name, value] of Object.entries(above)) merged[name] = plainMerge(merged[name], value);
  return merged;
}

function plainRender(base, overrides, site) {
  let value = structuredClone(base);
  for (const each of overrides.filter((one) => one.site === null || one.site === site)) {
    value = plainMerge(value, each.values);
    for (const path of each.unset) delete path.slice(0, -1).reduce((map, name) => map?.[name], value)?.[path.at(-1)];
  }
  return value;
}

test("files read back as a plain deep merge gives them, and no device's values leak into another's", async () => {
  const property = fc.asyncProperty(
    fc.oneof(tree, tree.map(widened)),
    fc.array(override, { maxLength: 4 }),
    async (base, overrides) => {
      const written = overrides.map(({ site, values, unset }) => ({
        when: site && { site },
        values,
        unset: unset.map(toPointer),
      }));
      const sites = ["x", "y", "x"];
      const { fleet, devices } = await load({
        "base.yaml": stringify(base, { version: "1.1" }),
        "tags/site.yaml": "tags: { x: {}, y: {} }",
        "policies/app.yaml": stringify({ base: "../base.yaml", overrides: written }, { version: "1.1" }),
        "devices.yaml": stringify({
          devices: Object.fromEntries(sites.map((site, i) => [`r${i}`, { tags: { site } }])),
        }),
      });
      for await (const { device, files } of renderDevices(fleet, devices)) {
        const expected = plainRender(base, overrides, device.tags.get("site"));
        expect(parse(files[0].text, { intAsBigInt: true })).toEqual(expected);
        expect(files[0].hash).toBe(Bun.SHA256.hash(files[0].text, "hex"));
        for (const { value, steps } of (await explainFile(fleet, device, fleet.targets[0])).values) {
          expect(steps.at(-1)?.value ?? null).toBe(value);
          expect(steps.map(({ layer }) => layer)).not.toContain("config_default");
        }
      }
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 400 });
});
