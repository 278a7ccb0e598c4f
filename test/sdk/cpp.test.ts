import { expect, test } from "bun:test";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { sharedCases } from "./cases.ts";
import { must } from "./driver.ts";
import { replaceFile } from "./world.ts";

const SDK = join(ROOT, "sdk/cpp");
const WARNINGS = "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror";

/** Builds a copy of the example's project, and gives its build folder. */
async function buildExample(flags: string[], more = "") {
  const cwd = tempDir();
  cpSync(join(SDK, "example"), cwd, { recursive: true });
  appendFileSync(join(cwd, "CMakeLists.txt"), more);
  await must(["cmake", "-S", ".", "-B", "build", WARNINGS, ...flags], { cwd });
  await must(["cmake", "--build", "build", "--parallel", "2"], { cwd });
  return join(cwd, "build");
}

describeWithTools("cmake", "c++")("the C++ SDK, by FetchContent and then by find_package", () => {
  const world = sharedCases(async () => {
    const driver = `add_executable(driver "${join(import.meta.dir, "drivers/driver.cpp")}")
target_link_libraries(driver PRIVATE miru::miru)\n`;
    const fetched = await buildExample([`-DMIRU_SDK=${SDK}`, "-DMIRU_INSTALL=ON"], driver);
    const prefix = tempDir();
    await must(["cmake", "--install", fetched, "--prefix", prefix]);
    const found = await buildExample([`-DCMAKE_PREFIX_PATH=${prefix}`]);
    return { driver: [join(fetched, "driver")], example: [join(found, "example")] };
  });

  test("reads narrower integers and vectors, and refuses what would not fit", async () => {
    const app = await world.appWithFile("low: -32768\nlower: -32769\nbytes: [0, 255]\nmore: [256]\nnames: [a, b]\n");
    expect([await app.get("short", "low"), await app.get("bytes", "bytes")]).toEqual(["-32768", "0 | 255"]);
    expect(await app.get("strings", "names")).toBe("a | b");
    expect([await app.get("short", "lower"), await app.get("bytes", "more")]).toEqual([
      "! out_of_range: drive /lower: expected an integer from -32768 to 32767, found -32769",
      "! out_of_range: drive /more/0: expected an integer from 0 to 255, found 256",
    ]);
  });

  test("lets a callback stop its own watch, and throw", async () => {
    const app = await world.appWithFile("a: 1\n");
    await app.ask("watch-once");
    replaceFile(app.file, "a: 2\n");
    expect(await app.nextProblem()).toBe("callback_failed: the callback threw");
    expect(await app.get("int", "a")).toBe("1");
  });
});
