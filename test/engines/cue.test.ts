import { expect, test } from "bun:test";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { evaluateData } from "../../src/schema/evaluate.ts";
import { fieldAt } from "../../src/schema/schema.ts";
import { compile, completed, cue, describeWithEngines, lines, readerOf, refusal, violations } from "./schemas.ts";

const MODULE = { "cue.mod/module.cue": lines('module: "example.com/fleet"', 'language: version: "v0.14.0"') };

const FEATURES = [
  {
    name: "defaults and bounds",
    schema: ["rate: *50 | int & >=1 & <=1000"],
    good: ["{}", '{"rate":50}'],
    bad: ["rate: 5000", "s.cue:1 /rate: expected <=1000, found 5000"],
  },
  {
    name: "kinds of numbers",
    schema: ["speed: float", "count: int"],
    good: ["{speed: 1.0, count: 1}", '{"speed":1.0,"count":1}'],
    bad: [
      "{speed: 1, count: 1.0}",
      "s.cue:2 /count: expected int, found 1.0",
      "s.cue:1 /speed: expected float, found 1",
    ],
  },
  {
    name: "a disjunction of literals",
    schema: ['level: "debug" | *"info"'],
    good: ["level: debug", '{"level":"debug"}'],
    bad: ["level: loud", 's.cue:1 /level: expected "debug" or "info", found "loud"'],
  },
  {
    name: "a disjunction of structs",
    schema: ['sensor: {kind: "lidar", range: *30.0 | float} |', '\t{kind: "camera", fps: *30 | int}'],
    good: ["sensor: {kind: camera}", '{"sensor":{"kind":"camera","fps":30}}'],
    bad: ["sensor: {kind: camera, fps: 1.5}", "s.cue:2 /sensor/fps: expected int, found 1.5"],
  },
  {
    name: "a list with a default",
    schema: ['import "list"', "gains: *[1.2, 0.5, 0.1] | [...float & >0] & list.MinItems(2)"],
    good: ["gains: [3.0, 4.0]", '{"gains":[3.0,4.0]}'],
    bad: ["gains: [3.0, -2.0, 1.0]", "s.cue:2 /gains/1: expected >0, found -2.0"],
  },
  {
    name: "definitions, which are closed",
    schema: ["#Wheel: {radius: *0.1 | float}", "wheels: [...#Wheel]"],
    good: ["{wheels: [{}], other: 1}", '{"wheels":[{"radius":0.1}],"other":1}'],
    bad: [
      "wheels: [{}, {radios: 1.0}]",
      "s.cue:2 /wheels/1/radios: field not allowed: the schema is closed, and has no such field",
    ],
  },
  {
    name: "hidden fields",
    schema: ["_top: 2.0", "speed: float & <=_top"],
    good: ["{speed: 1.0, _top: 9.0}", '{"speed":1.0,"_top":9.0}'],
    bad: ["{speed: 3.0, _top: 9.0}", "s.cue:2 /speed: expected <=2.0, found 3.0"],
  },
  {
    name: "comprehensions",
    schema: [
      "motors: [...string]",
      "limits: {for m in motors {(m): *5 | int & <10}}",
      "if len(motors) > 1 {synced: true}",
    ],
    good: ["motors: [l, r]", '{"motors":["l","r"],"limits":{"l":5,"r":5},"synced":true}'],
    bad: ["{motors: [l], limits: {l: 12}}", "s.cue:2 /limits/l: expected <10, found 12"],
  },
  {
    name: "interpolation and computed fields",
    schema: ["name: string", 'topic: "robots/\\(name)"'],
    good: ["name: r1", '{"name":"r1","topic":"robots/r1"}'],
    bad: ["{name: r1, topic: x}", 's.cue:2 /topic: expected "robots/r1", found "x"'],
  },
  {
    name: "the standard library",
    schema: [
      'import ("net", "list", "strings")',
      "ip: net.IPv4",
      "ports: list.UniqueItems()",
      "id: strings.MinRunes(2)",
      "upper: strings.ToUpper(id)",
    ],
    good: ["{ip: 10.0.0.1, ports: [1, 2], id: ab}", '{"ip":"10.0.0.1","ports":[1,2],"id":"ab","upper":"AB"}'],
    bad: [
      "{ip: 10.0.0, ports: [1, 1], id: ab}",
      's.cue:2 /ip: expected net.IPv4, found "10.0.0"',
      "s.cue:3 /ports: expected list.UniqueItems, found [1,1]",
    ],
  },
  {
    name: "values left incomplete, which are named beside other errors",
    schema: ["name!: string", "rate: int", 'label: "r-\\(name)"', "speed: <2"],
    good: ["{name: a, rate: 1, speed: 1}", '{"name":"a","rate":1,"speed":1,"label":"r-a"}'],
    bad: [
      "speed: 3",
      "s.cue:1 /name: expected string, found nothing",
      "s.cue:2 /rate: expected int, found nothing",
      "s.cue:4 /speed: expected <2, found 3",
    ],
  },
  {
    name: "rules that fail for an empty config",
    schema: ['import "list"', "ids: [...int] & list.Contains(1)", "rest: ids[1:]"],
    good: ["ids: [1, 2]", '{"ids":[1,2],"rest":[2]}'],
    bad: ["{ids: [2]}", "s.cue:2 /ids: expected list.Contains(1), found [2]"],
  },
  {
    name: "defaults that fail for an empty config",
    schema: ["wheels: *0 | int", "share: div(100, wheels)"],
    good: ["wheels: 4", '{"wheels":4,"share":25}'],
    bad: ["{}", "s.cue:2 /share: error in call to div: division by zero"],
  },
];

describeWithEngines("a CUE schema", () => {
  for (const { name, schema, good, bad } of FEATURES) {
    test(`accepts and completes with ${name}`, async () => {
      expect(await completed(await cue(...schema), good[0])).toBe(good[1]);
    });
    test(`refuses by ${name}`, async () => {
      expect(await violations(await cue(...schema), bad[0])).toEqual(bad.slice(1));
    });
  }

  test("is a package of several files, with imports from its own module", async () => {
    const schema = await compile(
      {
        ...MODULE,
        "schemas/drive/a.cue": lines("package drive", 'import "example.com/fleet/parts"', "wheel: parts.#Wheel"),
        "schemas/drive/b.cue": lines("package drive", "diameter: wheel.radius * _two"),
        "schemas/drive/b_test.cue": lines("package drive", "diameter: 7"),
        "schemas/above.cue": lines("package drive", "_two: 2"),
        "schemas/other.cue": lines("package other", "unrelated: 1"),
        "parts/wheel.cue": lines("package parts", "#Wheel: radius: *0.5 | float & >0"),
      },
      "schemas/drive",
    );
    expect(await completed(schema, "{}")).toBe('{"diameter":1.0,"wheel":{"radius":0.5}}');
    expect(await violations(schema, "wheel: {radius: -1.0}")).toEqual([
      "parts/wheel.cue:2 /wheel/radius: expected >0, found -1.0",
    ]);
  });

  test("carries nothing from one device to the next", async () => {
    const schema = await cue("_shared: {top: *1 | int}", "front: _shared", "rear: _shared");
    const results = await schema.check(["front: {top: 5, more: 1}", "{}"].map(parseValue));
    expect(results.map(({ value }) => printValue(value))).toEqual([
      '{"front":{"top":5,"more":1},"rear":{"top":1}}',
      '{"front":{"top":1},"rear":{"top":1}}',
    ]);
  });

  test("finds its module above the folder that it is read from", async () => {
    const schema = await compile({
      "s.cue": lines('import p "example.com/fleet/lib:parts"', "size: p.size"),
      "../../cue.mod/module.cue": MODULE["cue.mod/module.cue"],
      "../../lib/x.cue": lines("package parts", "size: 3"),
    });
    expect(await completed(schema, "{}")).toBe('{"size":3}');
  });

  test("that is broken is refused with its file and line", async () => {
    expect(await refusal(cue("a: 1", "b: {"))).toStartWith("s.cue:2: expected '}'");
    expect(await refusal(cue("a: 1", "b: c"))).toBe('s.cue:2: /b: reference "c" not found');
    expect(await refusal(cue("a: int & string"))).toStartWith("s.cue:1: /a: conflicting values int and string");
    expect(
      await refusal(compile({ "s.cue": lines('import "example.com/fleet/no"', "a: no.a"), ...MODULE })),
    ).toStartWith('s.cue:1: import failed: cannot find package "example.com/fleet/no"');
    expect(await refusal(compile({ "p/a.cue": "package a", "p/b.cue": "package b" }, "p"))).toBe(
      "p: expected the files of one package, found a.cue: a, b.cue: b",
    );
  });

  test("declares its fields, types, defaults, bounds and descriptions", async () => {
    const { root } = await cue(
      'import "list"',
      "#Speed: float & >0 & <=5.0",
      "#Node: {name: string, children?: [...#Node]}",
      "// In m/s.",
      "speed: #Speed | *1.0",
      'mode: *"a" | "b"',
      "gains: *[1.0, 2.0] | [...float] & list.MinItems(2)",
      "tree?: #Node",
      "top: *10 | int",
      "capped: int & <=top",
    );
    expect(root.properties).toEqual(["speed", "mode", "gains", "tree", "top", "capped"]);
    expect(root.required.has("tree")).toBe(false);
    expect(root.declares("sped")).toBe(false);
    const speed = root.child("speed");
    expect([speed.types, speed.default]).toEqual([new Set(["number"]), 1]);
    expect(Object.fromEntries(speed.facts)).toEqual({ description: "In m/s.", exclusiveMinimum: 0n, maximum: 5 });
    expect(root.child("mode").facts.get("enum")).toEqual(["a", "b"]);
    expect([root.child("gains").default, fieldAt(root, ["gains", "3"]).types]).toEqual([[1, 2], new Set(["number"])]);
    expect(fieldAt(root, ["tree", "children", "0", "children", "0"]).properties).toEqual(["name", "children"]);
    expect(root.child("capped").facts.has("maximum")).toBe(false);
  });

  test("declares the fields that only some configs have", async () => {
    const { root } = await cue(
      'import "strings"',
      "lidar: *false | bool",
      'if lidar {range: float, frame: strings.ToLower("X")}',
      "names: [...string]",
      "made: {fixed: 1, for n in names {(n): int}}",
      "open: {a: int, ...}",
      'typed: {a: int, [=~"^x"]: float}',
    );
    expect(root.child("range").types).toEqual(new Set(["number"]));
    expect([root.declares("range"), root.declares("other"), root.required.has("range")]).toEqual([true, false, false]);
    expect(["made", "open", "typed"].map((key) => root.child(key).declares("y"))).toEqual([true, true, false]);
    expect(fieldAt(root, ["typed", "x1"]).types).toEqual(new Set(["number"]));
  });

  test("gives floats for what it computes as floats", async () => {
    const schema = await cue("a: 4 / 2", "b: 1.5 * 2", "c: 1e2", "d: 1Ki", "e: 1 / 3");
    expect(await completed(schema, "{}")).toBe('{"a":2.0,"b":3.0,"c":100.0,"d":1024,"e":0.3333333333333333}');
    expect(await violations(await cue("a: 1e999"), "{}")).toEqual([
      "s.cue:1 /a: expected a float that fits 64 bits, found 1E+999",
    ]);
  });
});

describeWithEngines("data written in CUE", () => {
  test("is evaluated", async () => {
    const files = readerOf({ "base.cue": lines("_r: 0.25", "wheel: {radius: _r, diameter: _r * 4}", "n: *2 | int") });
    expect(printValue(await evaluateData("base.cue", files))).toBe('{"wheel":{"radius":0.25,"diameter":1.0},"n":2}');
  });

  test("is refused where a value is incomplete", async () => {
    expect(await refusal(evaluateData("base.cue", readerOf({ "base.cue": lines("a: 1", "b: c: int") })))).toBe(
      "base.cue:2: /b/c: expected int, found nothing",
    );
  });
});
