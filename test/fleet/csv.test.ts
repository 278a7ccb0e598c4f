import { expect, test } from "bun:test";
import fc from "fast-check";
import { printValue } from "../../src/document/value-text.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { load, refusal } from "./in-memory.ts";

const FLEET = {
  "tags/site.yaml": "tags: { oslo: {}, Köln: {} }",
  "policies/app.yaml": 'overrides: [{ values: { site: "${tags.site}", serial: "${device.metadata.serial}" } }]',
  "devices.yaml": `metadata_schema:
  properties:
    serial: { type: string }
    count: { type: integer }
    armed: { type: boolean }
    cam: { properties: { x: { type: number } } }`,
};

async function read(csv, fleet = FLEET) {
  const { devices } = await load({ ...fleet, "devices.csv": csv });
  return devices.map(({ name, tags, metadata }) => `${name} ${[...tags.values()]} ${printValue(metadata)}`);
}

test.each([
  ["commas", "name,site,metadata.serial,metadata.cam.x\nr1,oslo,0001,1.5\nr2,,0002,\n"],
  ["semicolons and decimal commas", "name;site;metadata.serial;metadata.cam.x\r\nr1;oslo;0001;1,5\r\nr2;;0002;\r\n"],
  ["tabs", "name\tsite\tmetadata.serial\tmetadata.cam.x\nr1\toslo\t0001\t1.5\nr2\t\t0002"],
  ["quoted decimal commas", '"name","site","metadata.serial","metadata.cam.x"\n"r1","oslo","0001","1,5"\nr2,,0002,'],
  [
    "a title, empty rows and any case",
    'sep=;\nRobots, "2026";;\n\nNAME; Site ;Metadata Serial;METADATA.CAM.X;\n;;;\nr1;oslo;0001;1,5;\n\nr2;;0002;;\n',
  ],
  ["old Mac line ends", "name,site,metadata.serial,metadata.cam.x\rr1,oslo,0001,1.5\rr2,,0002,\r"],
])("a sheet with %s gives the same devices", async (_, csv) => {
  expect(await read(csv)).toEqual(['r1 oslo {"serial":"0001","cam":{"x":1.5}}', 'r2  {"serial":"0002"}']);
});

test("a sheet in Windows-1252 or UTF-16 is decoded", async () => {
  const csv = "name;site;metadata.serial\nr1;Köln;7\n";
  for (const bytes of [Buffer.from(csv, "latin1"), Buffer.from(`\ufeff${csv}`, "utf16le")]) {
    const { stdout } = await miru(["render", tempDir({ ...FLEET, "devices.csv": bytes }), "--device", "r1"]);
    expect(JSON.parse(stdout)).toEqual({ site: "Köln", serial: "7" });
  }
});

test("a sheet that mixes UTF-8 with Windows-1252 is refused with its line", async () => {
  const bytes = Buffer.concat([Buffer.from("name;site\nr1;Köln\n"), Buffer.from("r2;Köln\n", "latin1")]);
  expect((await miru(["check", tempDir({ ...FLEET, "devices.csv": bytes })])).stderr).toContain(
    "devices.csv:3: expected UTF-8",
  );
});

test("a large fleet may spread its devices over the files of devices/", async () => {
  const more = { ...FLEET, "devices/b.yaml": "devices: { r2: {} }", "devices/c.csv": "name\nr3" };
  const { fleet, devices } = await load({ ...more, "devices.csv": "name\nr1" });
  expect(devices.map(({ name }) => name)).toEqual(["r1", "r2", "r3"]);
  expect(fleet.files.map(({ name }) => name)).toEqual(["devices.yaml", "policies/app.yaml", "tags/site.yaml"]);
  expect(await refusal({ ...more, "devices.csv": "name\nr2" })).toContain("devices/b.yaml:1: the device");
});

test("other numbers in the sheet settle what 1,234 means", async () => {
  expect(await read("name;metadata.cam.x\na;1,234\nb;0,5\nc;1.234,5")).toEqual([
    'a  {"cam":{"x":1.234}}',
    'b  {"cam":{"x":0.5}}',
    'c  {"cam":{"x":1234.5}}',
  ]);
});

test("with no schema, only plain numbers and booleans stop being text", async () => {
  const fleet = { "policies/app.yaml": 'overrides: [{ values: { a: "${device.metadata.serial}" } }]' };
  expect(await read("name,METADATA.SERIAL\na,0001\nb,12\nc,12E4\nd,TRUE\ne,1.50", fleet)).toEqual(
    ['"0001"', "12", '"12E4"', "true", "1.5"].map((value, i) => `${"abcde"[i]}  {"serial":${value}}`),
  );
});

test.each([
  ["name;metadata.cam.x\na;1.234", "devices.csv:2: a: metadata.cam.x: expected a number with one meaning"],
  ['name,metadata.cam.x\na,"1,234"', "write 1234 for the whole number"],
  ["name,metadata.count\na,1.000", "one meaning"],
  ["name,metadata.count\na,1.23457E+11", "may have cut its digits"],
  ["name,metadata.armed\na,maybe", "expected true or false"],
  ["name,metadata.cam.x\na,1,5", "has no header"],
  ["name,sitte\na,oslo", 'did you mean "site"?'],
  ["name,serial\na,1", 'did you mean "metadata.serial"?'],
  ["name,metadata.cuont\na,1", 'did you mean "count"?'],
  ["name,site,SITE\na,oslo,oslo", "set the same thing"],
  ["title\nname,site\na,oslo\n\na,oslo", 'devices.csv:5: the device "a" is listed twice, first at devices.csv:3'],
  ["name,site\n,oslo", "devices.csv:2: the row has no name"],
  ['name,site\na,"oslo', "a quote is not closed"],
  ["robot,site\na,oslo", 'a "name" column'],
])("%j is refused", async (csv, message) => {
  expect(await refusal({ ...FLEET, "devices.csv": csv })).toContain(message);
});

test("any text and number reads back as written, whatever the delimiter and decimal mark", async () => {
  const text = fc.stringMatching(/^[a-z0",;][a-zé0-9",;\t\n ]{0,8}[a-z0",;]$/);
  const row = fc.tuple(
    text,
    fc.integer({ min: -999999, max: 999999 }),
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n }),
  );
  const sheet = fc.tuple(fc.array(row, { maxLength: 5 }), fc.constantFrom(",", ";", "\t"), fc.constantFrom(".", ","));
  const property = fc.asyncProperty(sheet, async ([rows, delimiter, mark]) => {
    const cells = rows.map(([serial, x, count], i) => [
      `r${i}`,
      serial,
      (x / 100).toFixed(2).replace(".", mark),
      `${count}`,
    ]);
    const quote = (cell) => (/["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const lines = [["name", "metadata.serial", "metadata.cam.x", "metadata.count"], ...cells].map((each) =>
      each.map(quote).join(delimiter),
    );
    const { devices } = await load({ ...FLEET, "devices.csv": lines.join("\r\n") });
    const got = devices.map(({ metadata }) => [
      metadata.get("serial"),
      metadata.get("cam").get("x"),
      metadata.get("count"),
    ]);
    expect(got).toEqual(rows.map(([serial, x, count]) => [serial, x / 100, count]));
  });
  await fc.assert(property, { seed: 7, numRuns: 150 });
});
