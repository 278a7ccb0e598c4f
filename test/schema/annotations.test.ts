import { describe, expect, test } from "bun:test";
import { parseValue } from "../../src/document/value-text.ts";
import { resolveTarget } from "../../src/schema/annotations.ts";
import { escapeFor } from "../../src/schema/opaque/escape.ts";
import { refusalOf, schemaOf } from "./support.ts";

const slots = (...entries: string[]) => `x-miru-instance-slots:\n${entries.map((each) => `  - {${each}}`).join("\n")}`;

describe("a target", () => {
  test.each([
    ["{}", {}, "nav json /srv/miru/configs/nav.json"],
    ["{}", { configType: "drive", baseFile: "a.param.yml" }, "drive yaml /srv/miru/configs/drive.yaml"],
    ["{}", { filepath: "/etc/a.jsonc", baseFile: "a.yaml" }, "nav jsonc /etc/a.jsonc"],
    [
      "$miru_config_type_slug: own\nx-miru-instance-format: yaml",
      { configType: "x" },
      "own yaml /srv/miru/configs/own.yaml",
    ],
    ["x-miru-instance-filepath: /etc/a.conf", { baseFile: "a.yaml" }, "nav yaml /etc/a.conf"],
    ["language: opaque\nconfig_type: urdf\ninstance_filepath: /etc/a.urdf", {}, "urdf xml /etc/a.urdf"],
    ["language: opaque", { filepath: "/etc/a.conf" }, "nav text /etc/a.conf"],
  ])("of %j with %j is %s", async (text, hints, expected) => {
    const { configType, format, slots } = resolveTarget(await schemaOf({ "schemas/nav.schema.yaml": text }), hints);
    expect(`${configType} ${format} ${slots[0].filepath}`).toBe(expected);
  });

  test("has the schema's slots, which are required and named by their key unless they say otherwise", async () => {
    const schema = await schemaOf(
      slots("key: a, filepath: /a.yaml", "key: b, name: Rear, filepath: /b.yaml, required: no"),
    );
    expect(resolveTarget(schema, {}).slots).toEqual([
      { key: "a", name: "a", filepath: "/a.yaml", required: true },
      { key: "b", name: "Rear", filepath: "/b.yaml", required: false },
    ]);
  });

  test.each([
    ["x-miru-instance-filepath: /a.json", { filepath: "/b.json" }, "so filepath cannot be /b.json"],
    ["{}", { filepath: "/a.xml" }, 'needs a schema with "language: opaque"'],
    ["{}", { configType: "../up" }, "expected a config type"],
    [slots("key: a, filepath: /a.yaml", "key: b, filepath: /b.json"), {}, "share one format"],
  ])("of %j with %j is refused", async (text, hints, message) => {
    const schema = await schemaOf(text);
    expect(() => resolveTarget(schema, hints)).toThrow(message);
  });
});

test.each([
  [
    "type: object\nx-miru-instance-filepath: /srv/miru/../../etc/shadow",
    /^schema.yaml:2: .*"\/srv\/miru\/..\/..\/etc\/shadow"/,
  ],
  ["x-miru-instance-filepath: a.json", /an absolute file path/],
  ["x-miru-instance-filepath: /a//b.json", /no "\/.\/" or "\/\/"/],
  ["x-miru-instance-filepath: /a/", /not of a folder/],
  ['x-miru-instance-filepath: "/a\\nb"', /no control characters/],
  ["x-miru-instance-format: toml", /expected json, jsonc, yaml, xml or text, found "toml"/],
  ["x-miru-config-type: a\n$miru_config_type_slug: b", /^schema.yaml:2: /],
  [`x-miru-instance-filepath: /a\n${slots("key: a, filepath: /a")}`, /found both/],
  [slots("key: a, filepath: /a", "key: B, filepath: /b"), /^schema.yaml:3: expected a slot key/],
  [slots("key: a, filepath: /a", "key: a, filepath: /b"), /two slots have the key "a"/],
  [slots("key: a, filepath: /a", "key: b, filepath: /a"), /the same file path/],
  [slots("key: a, filepath: /a", "key: b, filepath: /a/b"), /as a file and as a folder/],
  [slots("key: a, filpath: /a"), /did you mean "filepath"/],
])("the annotation %j is refused", async (text, message) => {
  expect(await refusalOf(text)).toMatch(message);
});

describe("an opaque file", () => {
  const faultsOf = async (format, content) => {
    const [{ violations }] = await (await schemaOf(`language: opaque\ninstance_format: ${format}`)).check([content]);
    return violations.map(({ message }) => message);
  };

  test.each([
    ["xml", '<?xml version="1.0"?>\n<!DOCTYPE r [<!ENTITY e "x">]>\n<r xacro:a="1">&e;</r>\n', "<r>\n<a></r>"],
    ["xml", "<r/>", "<r>\n&unknown;</r>"],
    ["json", '{"a": 1}', '{\n"a": 1,}'],
    ["jsonc", '// note\n{"a": 1,}', '{\n"a"}'],
    ["yaml", "a: 1\n", "a: 1\na: 2\n"],
  ])("in %s must be well-formed", async (format, good, bad) => {
    expect(await faultsOf(format, good)).toEqual([]);
    expect(await faultsOf(format, bad)).toEqual([expect.stringContaining("in line 2")]);
  });

  test("in text may hold anything, but must be text", async () => {
    expect(await faultsOf("text", "<{")).toEqual([]);
    expect(await faultsOf("text", new Map())).toHaveLength(1);
  });

  test("gets text that cannot break out of its place", () => {
    const text = `a<b>&"c'\n\\é\u0085`;
    expect(escapeFor("xml", text)).toBe("a&lt;b&gt;&amp;&quot;c&apos;&#10;\\é\u0085");
    expect(JSON.parse(`"${escapeFor("json", text)}"`)).toBe(text);
    expect(parseValue(`- "${escapeFor("yaml", text)}"`)).toEqual([text]);
    expect(escapeFor("text", text)).toBe(text);
    expect(() => escapeFor("xml", "\0")).toThrow("U+0000");
  });
});
