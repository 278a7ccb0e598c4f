import { expect, test } from "bun:test";
import fc from "fast-check";
import { printValue } from "../../../src/document/value-text.ts";
import { tempDir } from "../../support/cleanup.ts";
import type { App } from "../driver.ts";
import type { World } from "../world.ts";

const FLOATS = [1.0, 0.1, -0, 1e-7, 1e21, 5e-324, Number.MAX_VALUE, Infinity, -Infinity, NaN].concat(
  fc.sample(fc.double(), { seed: 1, numRuns: 40 }),
  fc.sample(fc.double({ min: 0.001, max: 1000, noNaN: true }), { seed: 2, numRuns: 40 }),
);

const TEXT = `one: 1
whole: 1.0
least: -9223372036854775808
most: 9223372036854775807
unsigned: 18446744073709551615
huge: 18446744073709551616
odd: 9007199254740993
floats: ${printValue(FLOATS)}
flag: true
nothing: null
text: "é \\"🤖\\"\\n\\\\ 1.0"
keys: { z: 1, "10": 2, "2": 3, __proto__: 4, $float: inf, $$float: 6, $floats: 7, "": 8, "a~b": 9 }
"/**": { ros__parameters: { max_speed: 0.5, "scan.topic": /scan } }
points: [{ x: 1 }, { x: 2 }]
a.b: 1
a: { b: 2, c: 3 }
probe: { one: 5, own: 6 }
`;

/** The reader, the path and the answer. */
const READS = [
  ["type", "one", "integer"],
  ["type", "whole", "float"],
  ["type", "huge", "integer"],
  ["type", "nothing", "null"],
  ["type", "", "map"],
  ["int", "least", "-9223372036854775808"],
  ["int", "most", "9223372036854775807"],
  ["int", "odd", "9007199254740993"],
  ["uint", "unsigned", "18446744073709551615"],
  ["bool", "flag", "true"],
  ["string", "text", 'é "🤖"\n\\ 1.0'],
  ["map", "keys", "z | 10 | 2 | __proto__ | $float | $$float | $floats |  | a~b"],
  ["string", "keys.$float", "inf"],
  ["int", "/keys/", "8"],
  ["int", "/keys/a~0b", "9"],
  ["path", "keys.a~b", "/keys/a~0b"],
  ["list", "points", "/points/0 | /points/1"],
  ["int", "points.1.x", "2"],
  ["int", "/points/0/x", "1"],
  ["path", "/**.ros__parameters.max_speed", "/~1**/ros__parameters/max_speed"],
  ["string", "/**.ros__parameters.scan.topic", "/scan"],
  ["string", "/~1**/ros__parameters/scan.topic", "/scan"],
  ["string", "probe./**.ros__parameters.scan.topic", "/scan"],
  ["path", "/**", "/~1**"],
  ["path", "probe.flag", "/flag"],
  ["path", "probe.own", "/probe/own"],
  ["path", "probe", "/probe"],
  ["int", "a.c", "3"],
  ["int", "/a.b", "1"],
  ["int", "a.b", '! ambiguous_path: probe: "a.b" has more than one meaning; write /a.b or /a/b'],
  ["int", "probe.one", '! ambiguous_path: probe: "probe.one" has more than one meaning; write /one or /probe/one'],
  ["int", "whole", "! wrong_type: probe /whole: expected an integer, found a float"],
  ["int", "flag", "! wrong_type: probe /flag: expected an integer, found a boolean"],
  ["float", "text", "! wrong_type: probe /text: expected a float, found a string"],
  ["bool", "one", "! wrong_type: probe /one: expected a boolean, found an integer"],
  ["string", "nothing", "! wrong_type: probe /nothing: expected a string, found null"],
  ["string", "one", "! wrong_type: probe /one: expected a string, found an integer"],
  ["list", "", "! wrong_type: probe: expected a list, found a map"],
  ["map", "points", "! wrong_type: probe /points: expected a map, found a list"],
  ["float", "odd", "! out_of_range: probe /odd: expected a number that a float holds exactly, found 9007199254740993"],
];

/** The path, and why it has no value. */
const MISSES = [
  ["flga", 'the config has no key "flga"; did you mean "flag"?'],
  ["probe.Flag", 'the config has no key "Flag"; did you mean "flag"?'],
  ["constructor", 'the config has no key "constructor"'],
  ["/point/0", 'the config has no key "point"; did you mean "points"?'],
  ["/**.ros__parameters.max_sped", '/~1**/ros__parameters has no key "max_sped"; did you mean "max_speed"?'],
  ["/**.ros__parameters.scan.topik", '/~1**/ros__parameters has no key "scan"; did you mean "scan.topic"?'],
  ["points.2", "/points is a list of 2"],
  ["points.01", "/points is a list of 2"],
  ["/points/-1", "/points is a list of 2"],
  ["whole.x", "/whole is a float"],
];

const TOO_LARGE = [
  ["int", "unsigned", "a signed", "18446744073709551615"],
  ["uint", "huge", "an unsigned", "18446744073709551616"],
  ["uint", "least", "an unsigned", "-9223372036854775808"],
];

export function valueCases(world: World) {
  async function check(app: App) {
    for (const [reader, path, answer] of READS) expect([path, await app.get(reader, path)]).toEqual([path, answer]);
    for (const [path, why] of MISSES) {
      expect(await app.get("type", path)).toBe(`! path_not_found: probe: no value at "${path}": ${why}`);
      expect(await app.ask("has", path)).toBe("false");
    }
    for (const [reader, path, kind, digits] of TOO_LARGE) {
      const refusal = `! out_of_range: probe /${path}: expected ${kind} 64-bit integer, found ${digits}`;
      expect(await app.get(reader, path)).toBe(world.sdk.unboundedIntegers ? digits : refusal);
    }
    for (const [i, float] of FLOATS.entries()) expect(await app.float(`floats.${i}`)).toBe(float);
    expect(await app.float("one")).toBe(1);
    expect(await app.get("path", "points.1", "/x")).toBe("/points/1/x");
    expect(await app.ask("has", "nothing")).toBe("true");
    expect(await app.tryTo("has", "a.b")).toStartWith("! ambiguous_path");
  }

  test("arrive intact from a file, or with an error that says why not", async () => {
    const app = world.app({ cwd: tempDir({ "probe.schema.yaml": "type: object\n", "probe.yaml": TEXT }) });
    await app.ask("file", "probe.schema.yaml", "probe.yaml");
    await check(app);
  });

  test("are the same from the agent", async () => check(await world.appWithDeployed("probe", TEXT)));

  test("may be large", async () => {
    const lines = Array.from({ length: 5000 }, (_, i) => `key_${i}: "${"é".repeat(50)}${i}"\n`);
    const app = await world.appWithDeployed("probe", lines.join(""));
    expect((await app.about()).content).toBe(lines.join(""));
    expect(await app.get("string", "key_4999")).toBe(`${"é".repeat(50)}4999`);
  });
}
