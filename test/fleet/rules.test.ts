import { describe, expect, test } from "bun:test";
import { entry, oneOverride, refusal, render } from "./in-memory.ts";

describe("numbers", () => {
  test.each([
    ["an integer in place of a float", "a: 1.0\n", "{ a: 2 }", "", "a: 2.0\n"],
    ["an integer in place of an integer", "a: 1\n", "{ a: 2 }", "{ type: number }", "a: 2\n"],
    ["a whole float under type: integer", "a: 1\n", "{ a: 2.0 }", "{ type: integer }", "a: 2\n"],
    ["an integer over a float under type: integer", "a: 1.0\n", "{ a: 2 }", "{ type: integer }", "a: 2\n"],
    ["an integer that replaces nothing under type: number", "", "{ a: 2 }", "{ type: number }", "a: 2.0\n"],
    ["an integer that replaces an integer default", "", "{ a: 2 }", "{ type: number, default: 1 }", "a: 2\n"],
    [
      "an integer that replaces nothing where both kinds are named",
      "",
      "{ a: 2 }",
      "{ type: [integer, number] }",
      "a: 2\n",
    ],
    ["integers in a list with a float", "a: []\n", "{ a: [1, 0.5] }", "", "a: [1.0, 0.5]\n"],
    ["a longer list in place of floats", "a: [0.5]\n", "{ a: [1, 2] }", "", "a: [1.0, 2.0]\n"],
    ["rows in place of rows of floats", "a: [[0.5]]\n", "{ a: [[1], [2]] }", "", "a: [[1.0], [2.0]]\n"],
    ["maps in a list", "a: [{ x: 0.5, id: 1 }]\n", "{ a: [{ x: 1, id: 2 }] }", "", "a: [{ x: 1.0, id: 2 }]\n"],
    ["integers in place of integers", "a: [1, 2]\n", "{ a: [3, 4] }", "", "a: [3, 4]\n"],
  ])("%s", async (_, base, values, field, text) => {
    const schema = field ? `properties: { a: ${field} }` : undefined;
    expect(await render(oneOverride({ base, values, schema }))).toMatchObject({ text, said: "" });
  });

  test("any other change of kind is a warning", async () => {
    const { text, said } = await render(oneOverride({ base: "a: 1\nb: 1.5\n", values: "{ a: 2.5, b: fast }" }));
    expect(text).toBe("a: 2.5\nb: fast\n");
    expect(said).toContain("warning: policies/app.yaml:4: r1: app /a: changes kind from integer to float");
    expect(said).toContain("/b: changes kind from float to string");
  });

  test("an integer that no float holds is not rounded", async () => {
    const { valid, said } = await render(oneOverride({ base: "a: 1.0\n", values: "{ a: 9007199254740993 }" }));
    expect([valid, said]).toEqual([false, expect.stringContaining("none holds 9007199254740993 exactly")]);
  });

  test("a float that has lost digits is not made an integer", async () => {
    const schema = "properties: { a: { type: integer } }";
    expect((await render(oneOverride({ schema, values: "{ a: 9007199254740993.0 }" }))).said).toContain("lost digits");
    expect((await render(oneOverride({ schema, values: "{ a: 1.0e+18 }" }))).text).toBe("a: 1000000000000000000\n");
  });

  test("infinity is fine in YAML and an error in JSON", async () => {
    expect((await render(oneOverride({ base: "a: 1.0\n", values: "{ a: .inf }" }))).text).toBe("a: .inf\n");
    const { valid, said } = await render({
      "policies/app.yaml": "base: { a: 1.0 }\noverrides: [{ values: { a: .inf } }]",
    });
    expect([valid, said]).toEqual([false, expect.stringMatching(/r1: app \/a: .*\.inf/)]);
  });
});

describe("plain yes, no, on and off", () => {
  test("are booleans in place of a boolean, and text elsewhere", async () => {
    const { text } = await render(
      oneOverride({ base: "a: false\nb: se\nc: false\n", values: '{ a: yes, b: no, c: "on" }' }),
    );
    expect(text).toBe('a: true\nb: "no"\nc: "on"\n');
  });

  test("in a base satisfy a boolean schema and keep their spelling", async () => {
    const schema = "properties: { a: { type: boolean }, b: { type: boolean }, c: { default: 1 } }";
    const { text, files } = await render(oneOverride({ schema, base: "a: yes\nb: off\n", values: "{ b: on }" }));
    expect(text).toBe("a: yes\nb: true\nc: 1\n");
    expect(files[0].value.get("a")).toBe(true);
  });

  test("follow the same rule through a reference", async () => {
    const { text } = await render({
      ...oneOverride({ base: "a: true\nb: se\n", values: '{ a: "${tags.site.x}", b: "${tags.site.x}" }' }),
      "tags/site.yaml": "tags: { oslo: { x: no } }",
      "devices.yaml": "devices: { r1: { tags: { site: oslo } } }",
    });
    expect(text).toBe('a: false\nb: "no"\n');
  });

  test("in place of one that nothing makes a boolean give a warning", async () => {
    expect((await render(oneOverride({ base: "a: yes\n", values: "{ a: no }" }))).said).toContain("write false");
  });
});

describe("defaults and unset", () => {
  const schema = `properties:
  a: { default: 1 }
  arm: { properties: { id: { type: string }, reach: { type: number, default: 0.5 } }, required: [id] }`;

  test("a parent that an override adds gets its defaults", async () => {
    expect((await render(oneOverride({ schema, base: "# mine\n" }))).text).toBe("# mine\na: 1\n");
    const { text } = await render(oneOverride({ schema, base: "a: 3\n", values: "{ arm: { id: x } }" }));
    expect(text).toBe("a: 3\narm:\n  id: x\n  reach: 0.5\n");
  });

  test("unset takes the default with it, and null is a value", async () => {
    const files = { schema, base: "a: 3\nb: 1\n" };
    expect((await render(oneOverride({ ...files, more: "    unset: [/a]" }))).text).toBe("b: 1\n");
    expect((await render(oneOverride({ ...files, values: "{ a: null }" }))).text).toBe("a: null\nb: 1\n");
  });

  test("pointers into a list mean the items as they were", async () => {
    const { text } = await render(oneOverride({ base: "l: [a, b, c]\n", more: "    unset: [/l/0, /l/1]" }));
    expect(text).toBe("l: [c]\n");
  });

  test("removing a required key names the override", async () => {
    const { said } = await render(oneOverride({ schema: "required: [a]", base: "a: 1\n", more: "    unset: [/a]" }));
    expect(said).toMatch(/error: policies\/app.yaml:\d: r1: app \/a: .*removed by the override "one"/);
  });

  test("a policy schema's defaults beat the config schema's, which still add newer fields", async () => {
    const { text, said } = await render({
      "schemas/app.yaml": "properties: { a: { type: integer, default: 1 }, newer: { type: integer, default: 7 } }",
      "policies/app.yaml": "schema: { additionalProperties: false, properties: { a: { type: integer, default: 2 } } }",
    });
    expect([JSON.parse(text), said]).toEqual([{ a: 2, newer: 7 }, ""]);
  });

  test("a policy schema may be stricter than the config schema", async () => {
    const { said } = await render({
      "schemas/app.yaml": "properties: { a: { type: integer, maximum: 9 } }",
      "policies/app.yaml": "schema: { properties: { a: { type: integer, maximum: 3 } } }\nbase: { a: 5 }",
    });
    expect(said).toMatch(/error: policies\/app.yaml:2: r1: app \/a: .*3, found 5 \(set by the base/);
  });
});

describe("references", () => {
  const fleet = (values, more = "") => ({
    ...oneOverride({ base: "a: 1\n", values, more }),
    "tags/arm.yaml": `metadata_schema:
  properties: { reach: {}, spare: {}, "j1.max": {}, pose: { type: object } }
tags: { "1.10": { reach: 2.0, "j1.max": 3, pose: { x: [1, 2] } } }`,
    "devices.yaml": "devices: { r1: { tags: { arm: 1.10 }, metadata: { note: '${device.name}' } } }",
  });
  const a = async (value) => (await render(fleet(`{ a: ${value} }`))).files[0].value.get("a");

  test("keep their type alone, and are text inside text", async () => {
    expect(await a('"${tags.arm.reach}"')).toBe(2);
    expect(await a('"${tags.arm.pose}"')).toEqual(new Map([["x", [1n, 2n]]]));
    expect(await a('"${tags.arm.pose.x.1}"')).toBe(2n);
    expect(await a('"${tags.arm.j1.max}"')).toBe(3n);
    expect(await a('"${device.name}/${tags.arm}/${tags.arm.reach}"')).toBe("r1/1.10/2.0");
    expect(await a('{ "${device.name}_frame": 1 }')).toEqual(new Map([["r1_frame", 1n]]));
  });

  test("leave all else as it is, metadata included", async () => {
    expect(await a('"$${device.name} ${HOME} $(find x)"')).toBe("${device.name} ${HOME} $(find x)");
    expect(await a('"${device.metadata.note}"')).toBe("${device.name}");
    expect((await render(fleet('{ a: "${tag.arm.reach}" }'))).said).toContain("${tag.arm.reach} stays as it is");
  });

  test("to an absent optional field leave a map's value alone, and make no empty parent", async () => {
    expect((await render(fleet('{ a: "${tags.arm.spare}", b: { c: "${tags.arm.spare}" } }'))).text).toBe("a: 1\n");
  });

  test.each(['["${tags.arm.spare}"]', '"x${tags.arm.spare}"', '"${device.metadata.nose}"', '"${tags.arm.pose.y}"'])(
    "to an absent field in %s are an error for the device",
    async (value) => {
      const { valid, said } = await render(fleet(`{ a: ${value} }`));
      expect([valid, said]).toEqual([false, expect.stringMatching(/error: policies\/app.yaml:4: r1: .* has no /)]);
    },
  );

  test("to a tag type that the device lacks skip an override with no when", async () => {
    const { text, skipped } = await render(fleet('{ a: 5, b: "${tags.arm}" }'), { tags: new Map() });
    expect([text, skipped]).toEqual(["a: 1\n", [{ configType: "app", override: "one", tagType: "arm" }]]);
  });

  test("to unknown names are refused when the policy is loaded", async () => {
    expect(await refusal(fleet('{ a: "${tags.amr}" }'))).toContain('no tag type "amr"; did you mean "arm"?');
    expect(await refusal(fleet("{}", "    when: { arm: [1.1] }"))).toContain('app.yaml:5: there is no arm tag "1.1"');
  });
});

describe("declared keys", () => {
  test("a map that a reference brings is checked key by key", async () => {
    const { said } = await render({
      ...oneOverride({
        schema: "properties: { a: { properties: { speed: {} } } }",
        values: '{ a: "${device.metadata.m}" }',
      }),
      "devices.yaml": "devices:\n  r1:\n    metadata:\n      m: { sped: 1 }",
    });
    expect(said).toContain(
      'error: devices.yaml:4: r1: app /a/sped: the schema has no field "sped"; did you mean "speed"?',
    );
  });

  test("keys that the schema explicitly allows pass", async () => {
    const schema = "properties: { a: {} }\npatternProperties: { '^x-': {} }";
    expect(await render(oneOverride({ schema, base: "a: 1\n", values: "{ x-b: 1 }" }))).toMatchObject({ said: "" });
    expect(await refusal(oneOverride({ schema, values: "{ b: 1 }" }))).toContain('no field "b"');
  });

  test("with no schema, a key that the base lacks is one warning with the nearest name", async () => {
    const { said, valid } = await render(
      oneOverride({ base: "speed: 1\n", values: "{ sped: { x: 1 } }", more: "    unset: [/spede]" }),
    );
    expect(valid).toBe(true);
    expect(said.split("\n")).toEqual([
      expect.stringContaining('/sped: the base has no key "sped"; did you mean "speed"?'),
      expect.stringContaining('/spede: the base has no key "spede"; did you mean "speed"?'),
    ]);
  });
});

describe("a patch", () => {
  const files = oneOverride({
    schema: "properties: { a: { maximum: 5 }, l: {} }",
    base: "a: 1.0\nl: [0.5, 1.5]\n",
    values: "{ a: 2 }",
  });

  test("beats every override, reaches into lists, and holds no references", async () => {
    expect((await render(files, { patch: [entry(["a"], 3n), entry(["l", "1"], 2n)] })).text).toBe(
      "a: 3.0\nl: [0.5, 2.0]\n",
    );
    expect((await render(files, { patch: [entry(["a"], undefined), entry(["l"], "${device.name}")] })).text).toBe(
      "l: ${device.name}\n",
    );
  });

  test.each([
    ["a refused value", entry(["a"], 9n)],
    ["an undeclared key", entry(["b"], 1n)],
    ["a missing list item", entry(["l", "2"], 1n)],
    ["a key of a number", entry(["a", "x"], 1n)],
    ["a file that is gone", { ...entry(["a"], 1n), configType: "gone" }],
  ])("with %s is stale", async (_, stale) => {
    const rendered = await render(files, { patch: [entry(["l", "0"], 1n), stale] });
    expect(rendered).toMatchObject({ valid: false, files: [], stalePatches: [stale] });
  });
});

describe("where rules meet", () => {
  const sensor = (kind: string, rate: string, on: string) =>
    `{ properties: { kind: { const: ${kind} }, rate: { type: ${rate} }, live: { type: ${on} } } }`;
  const sensors = `{ oneOf: [${sensor("lidar", "number", "boolean")}, ${sensor("camera", "integer", "string")}] }`;

  test.each([
    ["a placeholder with no value", "a:\n", "{ a: 2 }", "{ type: number }", "a: 2.0\n"],
    ["a null default", "", "{ a: 2 }", '{ anyOf: [{ type: number }, { type: "null" }], default: null }', "a: 2.0\n"],
    ["the base's branch", "a: { kind: camera }\n", "{ a: { rate: 2 } }", sensors, "a: { kind: camera, rate: 2 }\n"],
    [
      "the override's branch",
      "a: { kind: lidar, rate: 1.0 }\n",
      "{ a: { rate: 2, kind: camera } }",
      sensors,
      "a: { kind: camera, rate: 2 }\n",
    ],
    [
      "each item's branch",
      "a: []\n",
      "{ a: [{ kind: camera, rate: 2, live: on }, { kind: lidar, rate: 2, live: on }] }",
      `{ items: ${sensors} }`,
      'a:\n  - kind: camera\n    rate: 2\n    live: "on"\n  - kind: lidar\n    rate: 2.0\n    live: true\n',
    ],
    [
      "then, not else",
      "a: { kind: camera }\n",
      "{ a: { rate: 2 } }",
      `{ if: { properties: { kind: { const: camera } } }, then: ${sensor("camera", "integer", "string")}, else: ${sensor("lidar", "number", "string")} }`,
      "a: { kind: camera, rate: 2 }\n",
    ],
  ])("a value takes its kind from the schema over %s", async (_, base, values, field, text) => {
    expect(await render(oneOverride({ base, values, schema: `properties: { a: ${field} }` }))).toMatchObject({
      text,
      said: "",
    });
  });

  test("a long list under a choice of many branches is not given up on", async () => {
    const branches = Array.from(
      { length: 600 },
      (_, i) => `- properties: { k: { const: ${i} }, l: { items: { type: number } } }`,
    );
    const values = `{ l: [${Array(5000).fill(1)}] }`;
    const { files } = await render(oneOverride({ schema: `oneOf:\n${branches.join("\n")}`, base: "k: 7\n", values }));
    expect(files[0].value.get("l")).toEqual(Array(5000).fill(1));
  });

  test("a list whose items change kind gives one warning, and a list of mixed kinds none", async () => {
    const base = "a: [1, 2]\nb: [{ x: 1 }, { x: 2 }]\nc: [1, x]\n";
    const { said } = await render(oneOverride({ base, values: "{ a: [1.5, 2], b: [{ x: 1 }, { x: a }], c: [y, 2] }" }));
    expect(said.split("\n")).toEqual([
      expect.stringContaining("/a/0: changes kind from integer to float"),
      expect.stringContaining("/b/1/x: changes kind from integer to string"),
    ]);
  });

  test("a float in the config schema's default counts below the policy schema's", async () => {
    const { text } = await render({
      "schemas/app.yaml": "properties: { m: { default: { a: 1.0, b: 2.0 } } }",
      "policies/app.yaml":
        "schema: { properties: { m: { default: { a: 5.0 } } } }\noverrides: [{ values: { m: { b: 3 } } }]",
    });
    expect(text.replace(/\s/g, "")).toBe('{"m":{"a":5.0,"b":3.0}}');
  });

  test.each([
    ["the next item keeps its default", "[/l/0]", "", "[{n:b,g:1.0}]"],
    ["a removed default follows its item", "[/l/1/g]", "  - unset: [/l/0]\n", "[{n:b}]"],
    ["a new list gets its defaults", "[/l/0/g]", "  - values: { l: [{ n: z }] }\n", "[{n:z,g:1.0}]"],
  ])("after unset in a list, %s", async (_, unset, later, list) => {
    const schema = "properties: { l: { items: { properties: { n: {}, g: { default: 1.0 } } } } }";
    const more = `    unset: ${unset}\n${later}`;
    const { text } = await render(
      oneOverride({ schema, base: "{ l: [] }", values: "{ l: [{ n: a }, { n: b }] }", more }),
    );
    expect(text.replace(/[\s"]/g, "")).toBe(`{l:${list}}`);
  });

  test("a dotted key is not taken for a path", async () => {
    const { said } = await render(oneOverride({ base: "pid: { p: 1 }\n", values: "{ pid.p: 2 }" }));
    expect(said).toContain('a dot does not nest keys, so put "p" below "pid"');
  });

  test("a reference in a CDATA section is not escaped", async () => {
    const to = "${device.metadata.a}";
    const { text } = await render({
      "a.xml": `<r><!-- <![CDATA[ -->${to}<![CDATA[${to}]]>${to}</r>`,
      "policies/app.yaml": "base: ../a.xml",
      "devices.yaml": "devices: { r1: { metadata: { a: '<]]>' } } }",
    });
    expect(text).toBe("<r><!-- <![CDATA[ -->&lt;]]&gt;<![CDATA[<]]]]><![CDATA[>]]>&lt;]]&gt;</r>");
  });
});

describe("a likely slip is named with its line", () => {
  test("text that is almost a reference, in a list, a key, other text or an opaque file", async () => {
    const values = '{ a: "${device.serial}-${device.name}", b: ["${tag.x}"], c: { "${metadata.x}": "${device}" } }';
    const { said } = await render(oneOverride({ base: "{ a: x, b: [], c: {} }", values }));
    expect(said.match(/app.yaml:4: \S+ stays as it is/g)).toHaveLength(3);
    expect((await render(oneOverride({ base: "a: x", values: '{ a: "$${device.serial}" }' }))).said).toBe("");
    const opaque = await render({ "a.txt": "a\n${device.name}\n${device.id}", "policies/app.yaml": "base: ../a.txt" });
    expect(opaque.said).toContain("a.txt:3: ${device.id} stays as it is");
  });

  test("a reference with no quotes between braces or brackets", async () => {
    for (const values of ["{ a: ${device.name} }", "{ a: [x-${device.name}] }"]) {
      expect(await refusal(oneOverride({ values }))).toContain("app.yaml:4: between { } or [ ], put quotes around");
    }
  });

  test("metadata that reads otherwise in text than it is written", async () => {
    const { text, said } = await render({
      ...oneOverride({
        base: "a: x\n",
        values: '{ a: "${device.metadata.s}/${tags.os.v}/${device.metadata.n}/${tags.os.f}" }',
      }),
      "tags/os.yaml": "tags:\n  old: { v: 1.10, f: 0.50 }",
      "devices.yaml": "devices:\n  r1: { tags: { os: old }, metadata: { s: 0001, n: } }",
    });
    expect(text).toBe("a: 1/1.1/null/0.5\n");
    expect(said.split("\n")).toEqual([
      expect.stringContaining('devices.yaml:2: r1: 0001 is a number, so ${device.metadata.s} reads "1" in text'),
      expect.stringContaining("tags/os.yaml:2: 1.10 is a number"),
      expect.stringContaining("devices.yaml:2: r1: n has no value"),
    ]);
  });

  test("a reference in a base, unless an override sets that value", async () => {
    const { said } = await render(
      oneOverride({ base: "a: ${device.name}\nb: ${device.name}\nc: ${HOME}\n", values: "{ a: x }" }),
    );
    expect(said).toBe(
      "warning: base.yaml:2: /b: ${device.name} stays as it is in a base; move this value into an override",
    );
  });

  test("an empty policy", async () => {
    expect((await render({ "policies/app.yaml": "" })).said).toContain("policies/app.yaml:1: is empty");
  });

  test("a short key, with no offer of a name that has nothing of it", async () => {
    expect((await render(oneOverride({ base: "p: 1\n", values: "{ id: 1 }" }))).said).not.toContain("did you mean");
  });

  test("unset of an item or key that cannot be there", async () => {
    const { said } = await render(oneOverride({ base: "l: [1]\na: 1\n", more: "    unset: [/l/1, /a/b]" }));
    expect(said).toContain('app.yaml:5: /l/1: in the base, a list has no item "1"');
    expect(said).toContain('app.yaml:5: /a/b: in the base, 1 has no key "b"');
  });

  test("XML that declares another encoding than it is delivered in", async () => {
    const said = async (encoding: string, body: string) =>
      (
        await render({
          "a.xml": `<?xml version="1.0" encoding="${encoding}"?>${body}`,
          "policies/app.yaml": "base: ../a.xml",
        })
      ).said;
    expect(await said("UTF-16", "<a/>")).toContain("a.xml:1: declares the encoding UTF-16");
    expect(await said("ISO-8859-1", "<a>é</a>")).toContain("ISO-8859-1");
    expect(await said("ISO-8859-1", "<a/>")).toBe("");
  });
});

test("a base that ends in .json may have comments where its schema says jsonc", async () => {
  const base = '// why\n{ "a": 1, }\n';
  const files = { "schemas/app.yaml": "x-miru-instance-format: jsonc\ntype: object", "b.json": base };
  expect((await render({ ...files, "policies/app.yaml": "base: ../b.json" })).text).toBe(base);
});

test("the nearest name is offered among thousands", async () => {
  const base = `${Array.from({ length: 2000 }, (_, i) => `speed_${i}: 1\n`).join("")}max_speed: 1\n`;
  expect((await render(oneOverride({ base, values: "{ mxa_speed: 2 }" }))).said).toContain('did you mean "max_speed"?');
});
