import { expect, test } from "bun:test";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { sharedCases } from "./cases.ts";
import { must } from "./driver.ts";
import { DRIVES, REFUSALS } from "./own-types.ts";

const SDK = join(ROOT, "sdk/rust");
/** As in scripts/lint.ts, so that Clippy finds serde's macros built. */
const CARGO = { CARGO_TARGET_DIR: join(ROOT, ".cache/cargo"), CARGO_PROFILE_DEV_DEBUG: "0", CARGO_INCREMENTAL: "0" };

describeWithTools("cargo")("the Rust SDK, as a path dependency", () => {
  const world = sharedCases(async () => {
    const read = (name: string) => readFileSync(join(SDK, "example", name), "utf8");
    const cwd = tempDir({
      "Cargo.toml": read("Cargo.toml").replace('".."', JSON.stringify(SDK)),
      "Cargo.lock": read("Cargo.lock"),
      "src/main.rs": read("src/main.rs"),
      "src/bin/driver.rs": readFileSync(join(import.meta.dir, "drivers/driver.rs")),
    });
    await must(["cargo", "build", "--locked", "--quiet"], { cwd, env: CARGO });
    const built = (name: string) => {
      copyFileSync(join(CARGO.CARGO_TARGET_DIR, "debug", name), join(cwd, name));
      return [join(cwd, name)];
    };
    return { driver: built("driver"), example: built("miru-example") };
  });

  test("loads into serde's types by the accessors' rules", async () => {
    const app = await world.appWithFile(`${DRIVES}narrow: { speed: 1, wheels: 256 }
boost: { speed: 1, wheels: 4, serial: null, modes: [{ fast: { boost: 0.1 } }] }
overflow: { speed: 1, wheels: 4, modes: [{ fast: { boost: 1.0e+300 } }] }
mode: { speed: 1, wheels: 4, modes: [fats] }
long: { speed: 1, wheels: 4, offsets: { a: [1, 2, 3] } }
`);
    const loaded = [];
    for (const key of (await app.get("map", "")).split(" | ")) loaded.push(await app.get("load", key));
    expect(loaded).toEqual([
      'Drive { speed: inf, wheels: 4, serial: Some(18446744073709551615), modes: [Slow], offsets: {"a": (1.0, 2)} }',
      ...REFUSALS,
      "! out_of_range: drive /narrow/wheels: expected an integer that fits u8, found 256",
      "Drive { speed: 1.0, wheels: 4, serial: None, modes: [Fast { boost: 0.1 }], offsets: {} }",
      "! out_of_range: drive /overflow/modes/0/fast/boost: expected a number that fits f32, found 1e300",
      "! wrong_type: drive /mode/modes/0: unknown variant `fats`, expected `slow` or `fast`",
      expect.stringMatching(/^! wrong_type: drive \/long\/offsets\/a: invalid length 3/),
    ]);
  });
});
