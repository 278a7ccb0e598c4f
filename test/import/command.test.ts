import { expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { describeWithShared } from "../support/needs.ts";
import { nav2Robots } from "./nav2-pile.ts";

async function imported(files, ...flags) {
  const cwd = tempDir(files);
  const result = await miru(["import", "in", "--out", "fleet", "--json", ...flags], { cwd });
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { ...result, cwd, read, report: JSON.parse(result.stdout) };
}

const pile = (count, text, name = "app.yaml") =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`in/r${i}/${name}`, text(i, `r${i}`)]));

describeWithShared("fifty robots with the Nav2 file", () => {
  const planted = (mistakes) => {
    const robots = nav2Robots(50);
    for (const [i, old, next] of mistakes) {
      expect(robots[i].text).toContain(old);
      robots[i].text = robots[i].text.replace(old, next);
    }
    return { robots, files: Object.fromEntries(robots.map(({ name, text }) => [`in/${name}/navigation.yaml`, text])) };
  };
  const sets = (lists) => lists.map((names) => names.join()).sort();
  const truth = (robots, key) =>
    sets(Object.values(Object.groupBy(robots, (robot) => robot[key])).map((group) => group.map(({ name }) => name)));

  test.each([
    [
      "an outlier and a misspelled key",
      [
        [7, "max_beams: 60", "max_beams: 600"],
        [31, "beam_skip_distance", "beam_skip_distnce"],
      ],
      ["misspelled_key", "outlier"],
    ],
    [
      "an integer and another chassis's speed",
      [
        [7, "controller_frequency: 20.0", "controller_frequency: 20"],
        [31, "vx_max: 0.8", "vx_max: 1.2"],
      ],
      ["number_kind", "outlier"],
    ],
  ])("come back as their groups, with %s flagged, in under 5% of the lines", async (_, mistakes, kinds) => {
    const { robots, files } = planted(mistakes);
    const { report, cwd, read } = await imported(files);
    const found = report.groups
      .filter(({ paths }) => paths.length > 0)
      .map(({ tags }) => sets(tags.map(({ devices }) => devices)));
    expect(found).toEqual([truth(robots, "chassis"), truth(robots, "site")]);
    expect(report.suspects.map(({ kind }) => kind).sort()).toEqual(kinds);
    expect(report.suspects.map(({ device }) => device).sort()).toEqual([robots[7].name, robots[31].name]);
    expect(report.lines_after / report.lines_before).toBeLessThan(0.05);
    expect(read("fleet/policies/navigation.yaml")).toContain("${device.name}/base_footprint");

    expect((await miru(["render", "fleet", "--out", "out"], { cwd })).code).toBe(0);
    // A calibration is written in its shortest form, so a closing zero may go.
    const shortest = (text) => text.replace(/(alpha1: 0\.\d*?)0+\n/, "$1\n");
    for (const { name, text } of robots.filter((_, i) => i !== 31))
      expect(shortest(read(`out/${name}/navigation.yaml`))).toBe(shortest(text));
  });

  test("take their tags from a sheet, and give the same folder twice", async () => {
    const { robots, files } = planted([]);
    const sheet = `Name;Chassis;Site\r\n${robots.map(({ name, chassis, site }) => `${name};${chassis};${site}`).join("\r\n")}`;
    const [first, second] = await Promise.all(
      [1, 2].map(() => imported({ ...files, "robots.csv": sheet }, "--devices", "robots.csv")),
    );
    expect(first.report.groups.map(({ tag_type }) => tag_type)).toEqual(["chassis", "site"]);
    expect(first.report.suspects).toEqual([]);
    expect(first.read("fleet/tags/chassis.yaml")).toMatch(/pallet: .*robot_radius: 0.75/);
    const all = ({ cwd, read }) =>
      readdirSync(join(cwd, "fleet"), { recursive: true })
        .filter((name) => /\.(yaml|json)$/.test(name))
        .sort()
        .map((name) => read(`fleet/${name}`));
    expect(all(second)).toEqual(all(first));
  });
});

test("a serial number in several places becomes one field, and a name in a key a reference", async () => {
  const { report, read } = await imported(
    pile(
      6,
      (i, name) =>
        `# kept\nrate: 5\nserial: SN${i}7\ncam: { topic: cams/SN${i}7/raw, of: SN${i}7 }\n/${name}/node: { hz: 2.0 }\n`,
    ),
  );
  expect(report.metadata).toEqual(["serial"]);
  expect(read("fleet/policies/app.yaml")).toContain("cams/${device.metadata.serial}/raw");
  expect(read("fleet/policies/app.yaml")).toContain("/${device.name}/node");
  expect(read("fleet/bases/app.yaml")).toContain("# kept\nrate: 5\n");
});

test("keys of a robot's own become one field, and a section that some share becomes a group", async () => {
  const { report } = await imported(
    pile(8, (i) => `cams: { cam_${i * 37}: { fx: ${i}.5 } }\n${i % 3 ? "" : "arm: { reach: 0.8, joints: 6 }"}\n`),
  );
  expect(report.metadata).toEqual(["cams_extra"]);
  expect(report.groups).toMatchObject([{ tag_type: "group-a", paths: ["app /arm/reach", "app /arm/joints"] }]);
});

test("switches spelled yes and no stay booleans", async () => {
  const { cwd } = await imported(pile(3, (i) => `horn: ${i ? "yes" : "no"}\ncountry: ${["no", "se", "se"][i]}\n`));
  expect((await miru(["render", "fleet", "--device", "r0"], { cwd })).stdout).toBe('horn: false\ncountry: "no"\n');
});

test("XML and text come in as opaque, and come back byte for byte", async () => {
  const files = {
    ...pile(
      4,
      (i, name) => `<robot name="${name}">\r\n<mass value="${i}.5"/>\${x}${i === 3 ? "<arm/>" : ""}</robot>`,
      "robot.urdf",
    ),
    ...pile(2, (i) => `HOST=$h${i}\n`, "env.sh"),
  };
  const { cwd, read } = await imported(files);
  expect(read("fleet/bases/robot.urdf")).toBe(
    '<robot name="${device.name}">\r\n<mass value="${device.metadata.value}"/>$${x}</robot>',
  );
  await miru(["render", "fleet", "--out", "out"], { cwd });
  for (const [name, text] of Object.entries(files)) expect(read(name.replace("in/", "out/"))).toBe(text);
  expect(existsSync(join(cwd, "out/r2/env.sh"))).toBe(false);
});

test("one file a robot, in JSON or YAML and any encoding, takes its type from the flag", async () => {
  const files = {
    "in/a.json": '\ufeff{"v": 1.0}',
    "in/b.json": Buffer.from('\ufeff{"v": 2.0}', "utf16le"),
    "in/c.yaml": "v: 3.0\r\n",
  };
  const { cwd } = await imported(files, "--config-type", "motion");
  expect((await miru(["render", "fleet", "--device", "c", "--config-type", "motion"], { cwd })).stdout).toBe(
    '{"v": 3.0}',
  );
});

test("files that do not parse are listed with their lines, and stop the import unless they may be skipped", async () => {
  const files = pile(4, (i) => ["a: 1\n", "a: 1\na: 2\n", "a:\n\tb: 1\n", "a: 2\n"][i]);
  const stopped = await imported(files);
  expect(stopped.code).toBe(1);
  expect(stopped.stderr).toMatch(/in\/r1\/app.yaml:2: .*\n.*in\/r2\/app.yaml:2: /);
  expect(existsSync(join(stopped.cwd, "fleet"))).toBe(false);
  expect((await imported(files, "--skip-unreadable")).report).toMatchObject({ ok: true, files: 2 });
});

test("a folder that is not empty is never written into", async () => {
  const { code, stderr, cwd } = await imported({ ...pile(2, () => "a: 1"), "fleet/notes.txt": "mine" });
  expect([code, stderr, readdirSync(join(cwd, "fleet"))]).toEqual([
    1,
    expect.stringContaining("not an empty folder"),
    ["notes.txt"],
  ]);
});

test("values that differ at random make no tags, and a group among them is still found", async () => {
  const noise = (i, k) => Number(Bun.hash(`${i} ${k}`) % 3n);
  const text = (i) =>
    [...Array.from({ length: 60 }, (_, k) => `gain_${k}: ${noise(i, k)}`), `mass: ${i % 2}`, `width: ${i % 2}5`].join(
      "\n",
    );
  const { report } = await imported(pile(30, text));
  expect(report.groups.map(({ paths }) => paths)).toEqual([["app /mass", "app /width"]]);
});

test("a table in which each robot shares its keys with one other becomes one field", async () => {
  const text = (i) => `stops:\n${Array.from({ length: 6 }, (_, k) => `  at_${(i >> 1) * 6 + k}: ${i}\n`).join("")}`;
  const { report } = await imported(pile(40, text));
  expect(report).toMatchObject({ ok: true, metadata: ["stops_extra"], groups: [] });
});

test("a misspelled key is found in a map with hundreds", async () => {
  const keys = Array.from({ length: 300 }, (_, k) => `${Bun.hash(String(k)).toString(36)}_limit: 1\n`).join("");
  const { report } = await imported(pile(8, (i) => `${keys}${i === 3 ? "nax" : "max"}_speed: 1\n`));
  expect(report.suspects).toMatchObject([{ kind: "misspelled_key", device: "r3", path: "/nax_speed" }]);
});

test("files whose names give the same type each get a type of their own", async () => {
  const { report } = await imported({ "in/r1/a-b.yaml": "a: 1", "in/r1/a/b.yaml": "a: 2", "in/r1/c/b.yaml": "a: 3" });
  expect(new Set(report.config_types).size).toBe(3);
});

test("devices that outgrow one file are spread over several", async () => {
  const { report, cwd } = await imported(pile(11, (i) => `map: ${String.fromCharCode(97 + i).repeat(1_000_000)}\n`));
  expect(report).toMatchObject({ ok: true, devices: 11 });
  expect(readdirSync(join(cwd, "fleet/devices")).sort()).toEqual(["from-06.yaml", "from-11.yaml"]);
});

test("tags that look alike in the sheet, and an empty file, each give a warning", async () => {
  const files = {
    ...pile(3, (i) => (i > 0 ? "a: 1\n" : "")),
    "robots.csv": "name,chassis\nr0,tote\nr1,tote\nr2,Tote\n",
  };
  const { report } = await imported(files, "--devices", "robots.csv");
  expect(report.problems).toMatchObject([
    { file: "in/r0/app.yaml", message: expect.stringContaining("is empty") },
    { file: "robots.csv", line: 4, message: expect.stringContaining('"tote", "Tote" look alike') },
  ]);
});

test("an integer in one robot's camera matrix is flagged, though the robot gets a base of its own", async () => {
  const { report } = await imported(pile(6, (i) => `k: [${i === 2 ? 500 : 500.5 + i}, 0, 320.5, 0, 1]\n`));
  expect(report.suspects).toMatchObject([{ kind: "number_kind", device: "r2", path: "/k" }]);
});

test("keys and columns in any script name their fields and tag types", async () => {
  const files = { ...pile(4, (i) => `速度: ${i}\n`), "robots.csv": "name,шасси\nr0,a\nr1,a\nr2,b\nr3,b\n" };
  const { report } = await imported(files, "--devices", "robots.csv");
  expect(report).toMatchObject({ metadata: ["速度"], groups: [{ tag_type: "шасси" }] });
});

test("files that are named after their robots give a warning", async () => {
  const { report } = await imported({ "in/r1/r1.yaml": "a: 1", "in/r2/r2.yaml": "a: 2" });
  expect(report.problems).toMatchObject([{ message: expect.stringContaining("named after their robots") }]);
});
