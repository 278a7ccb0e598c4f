import { expect, test } from "bun:test";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { evaluateData } from "../../src/schema/evaluate.ts";
import { fieldAt } from "../../src/schema/schema.ts";
import { compile, completed, describeWithEngines, kcl, lines, readerOf, refusal, violations } from "./schemas.ts";

const FEATURES = [
  {
    name: "defaults and types",
    schema: ["schema A:", "    rate: int = 50", "    name: str"],
    good: ["name: a", '{"name":"a","rate":50}'],
    bad: [
      "{rate: 1.0, nme: a}",
      "s.k:2 /rate: expected int, found 1.0",
      "s.k:3 /name: expected str, found nothing",
      's.k:1 /nme: the schema A has no such attribute; did you mean "name"?',
    ],
  },
  {
    name: "optional attributes",
    schema: ["schema A:", "    note?: str", "    $type?: str", "    id: int = 1"],
    good: ["type: null", '{"type":null,"id":1}'],
    bad: ["{note: 5, id: null}", "s.k:2 /note: expected str, found 5", "s.k:4 /id: expected int, found null"],
  },
  {
    name: "literal and union types",
    schema: ['type Mode = "solo" | "towing"', "schema A:", '    mode: Mode = "solo"', "    port: int | str"],
    good: ["port: usb0", '{"port":"usb0","mode":"solo"}'],
    bad: [
      "{mode: fast, port: true}",
      's.k:3 /mode: expected "solo" or "towing", found "fast"',
      "s.k:4 /port: expected int or str, found true",
    ],
  },
  {
    name: "a union of schemas",
    schema: [
      "schema Lidar:",
      "    reach: float",
      "schema Camera:",
      "    fps: int",
      "    color: bool = True",
      "    check:",
      "        fps > 0",
      "schema A:",
      "    sensors: [Lidar | Camera]",
    ],
    good: ["sensors: [{reach: 1.0}, {fps: 5}]", '{"sensors":[{"reach":1.0},{"fps":5,"color":true}]}'],
    bad: ["sensors: [{reach: 1.0}, {fps: 0}]", "s.k:7 /sensors/1/fps: expected fps > 0, found 0"],
  },
  {
    name: "checks and their messages, all of them and wherever they fail",
    schema: [
      "schema Wheel:",
      "    radius: float = 0.1",
      "    check:",
      '        radius > 0, "a wheel of ${radius} m cannot roll"',
      "schema A:",
      "    wheels: [Wheel] = []",
      "    spares: {str:Wheel} = {}",
      "    low: int = 1",
      "    high: int = 2",
      "    check:",
      "        low <= high",
      "        high < 9 if wheels",
    ],
    good: ["high: 10", '{"high":10,"wheels":[],"spares":{},"low":1}'],
    bad: [
      "{wheels: [{}, {radius: -1.0}], spares: {a/b: {radius: 0.0}}, low: 11, high: 10}",
      "s.k:4 /wheels/1/radius: a wheel of -1.0 m cannot roll: expected radius > 0, found -1.0",
      "s.k:4 /spares/a~1b/radius: a wheel of 0.0 m cannot roll: expected radius > 0, found 0.0",
      "s.k:11 : expected low <= high, found low = 11, high = 10",
      "s.k:12 /high: expected high < 9 if wheels, found 10",
    ],
  },
  {
    name: "regex",
    schema: [
      "import regex",
      "schema A:",
      "    id: str",
      "    check:",
      '        regex.match(id, "^[é😀a-z]+$"), "lower case"',
    ],
    good: ["id: abc", '{"id":"abc"}'],
    bad: ["id: A", 's.k:5 /id: lower case: expected regex.match(id, "^[é😀a-z]+$"), found "A"'],
  },
  {
    name: "inheritance",
    schema: [
      "schema Base:",
      "    id: int",
      "    rate: int = 1",
      "    check:",
      "        id > 0",
      "schema A(Base):",
      "    rate: int = 5",
    ],
    good: ["id: 1", '{"id":1,"rate":5}'],
    bad: ["id: 0", "s.k:5 /id: expected id > 0, found 0"],
  },
  {
    name: "mixins and protocols",
    schema: [
      "protocol NameProtocol:",
      "    name: str",
      "mixin TopicMixin for NameProtocol:",
      '    topic: str = "robots/" + name',
      "    check:",
      '        len(name) < 4, "too long"',
      "schema A:",
      "    mixin [TopicMixin]",
      "    name: str",
    ],
    good: ["name: r1", '{"name":"r1","topic":"robots/r1"}'],
    bad: ["name: rover", 's.k:6 /name: too long: expected len(name) < 4, found "rover"'],
  },
  {
    name: "computed attributes",
    schema: [
      "schema A:",
      "    speed: float = 1.0",
      "    _factor = 2",
      "    stop: float = speed * _factor",
      "    check:",
      "        stop < 10",
    ],
    good: ["speed: 3.0", '{"speed":3.0,"stop":6.0}'],
    bad: ["speed: 6.0", "s.k:6 /stop: expected stop < 10, found 12.0"],
  },
  {
    name: "schema arguments",
    schema: [
      '# @miru(schema="A(count=4)")',
      "schema Motor[top: int]:",
      "    amps: int = top",
      "schema A[count: int]:",
      "    motor: Motor = Motor(count * 2) {}",
      "    wheels: int = count",
      "    check:",
      "        wheels <= count",
    ],
    good: ["wheels: 3", '{"wheels":3,"motor":{"amps":8}}'],
    bad: ["wheels: 5", "s.k:8 /wheels: expected wheels <= count, found 5"],
  },
  {
    name: "an index signature",
    schema: ["schema A:", "    id: int = 1", "    [...str]: float"],
    good: ["gain: 1.5", '{"gain":1.5,"id":1}'],
    bad: ["gain: x", 's.k:1 /gain: expected float, found "x"'],
  },
  {
    name: "an assert",
    schema: ["schema A:", "    n: int", '    assert n < 9, "n is too large"'],
    good: ["n: 1", '{"n":1}'],
    bad: ["n: 9", "s.k:3 : n is too large"],
  },
];

describeWithEngines("a KCL schema", () => {
  for (const { name, schema, good, bad } of FEATURES) {
    test(`accepts and completes with ${name}`, async () => {
      expect(await completed(await kcl(...schema), good[0])).toBe(good[1]);
    });
    test(`refuses by ${name}`, async () => {
      expect(await violations(await kcl(...schema), bad[0])).toEqual(bad.slice(1));
    });
  }

  test("merges a map into its default, and replaces a list or a scalar", async () => {
    const schema = await kcl(
      "schema Loop:",
      "    gains: [int] = [1, 2, 3]",
      "    rate: int = 1",
      "schema A:",
      '    tags: [str] = ["x", "y"]',
      "    loop: Loop = Loop {rate = 7}",
      "    loops: [Loop] = [Loop {rate = 8}, Loop {}]",
      "    free: {str:} = {a = 1, list = [1, 2], sub = {b = 2}}",
    );
    expect(
      await completed(schema, "{tags: [z], loop: {gains: []}, loops: [{gains: [9]}], free: {list: [9], sub: 5}}"),
    ).toBe(
      '{"tags":["z"],"loop":{"gains":[],"rate":7},"loops":[{"gains":[9],"rate":1}],"free":{"list":[9],"sub":5,"a":1}}',
    );
  });

  test("changes only the attribute that a config names, where several have the same default", async () => {
    const schema = await kcl(
      "schema Lidar[n: int]:",
      "    reach: int = 1",
      "    far: int = reach * n",
      "_lidar = Lidar(3) {reach = 2}",
      "_limits = {speed = {top = 1}}",
      "schema A:",
      "    front: Lidar = _lidar",
      "    rear: Lidar = _lidar",
      "    day: {str:} = {**_limits}",
      "    night: {str:} = {speed = _limits.speed}",
      "    dusk: {str:} = night",
    );
    expect(await completed(schema, "{front: {reach: 5}, day: {speed: {top: 2}}, dusk: {speed: {top: 3}}}")).toBe(
      '{"front":{"reach":5,"far":15},"day":{"speed":{"top":2}},"dusk":{"speed":{"top":3}},"rear":{"reach":2,"far":6},"night":{"speed":{"top":1}}}',
    );
  });

  for (const [name, ...schema] of [
    ["a default", "_all = {n = 0}", "schema A:", "    m: {str:} = _all", "    seen: int = len(m)"],
    [
      "the list of instances",
      "schema B:",
      "    n: int = 1",
      "schema A:",
      "    m?: {str:}",
      "    b: B = {}",
      "    seen: int = len(B.instances())",
    ],
    [
      "a list that it assigns to",
      "_l = [0]",
      "f = lambda m {",
      "    _l[0] += len(m or {})",
      "    _l[0]",
      "}",
      "schema A:",
      "    m?: {str:}",
      "    seen: int = f(m)",
    ],
  ]) {
    test(`carries nothing from one device to the next through ${name}`, async () => {
      const compiled = await kcl(...schema);
      const values = Array.from({ length: 12 }, (_, i) => parseValue(i % 2 ? "{}" : `m: {key${i}: 1}`));
      const together = await compiled.check(values);
      expect(together[0].violations).toEqual([]);
      for (const [i, value] of values.entries()) expect(together[i]).toEqual((await compiled.check([value]))[0]);
    });
  }

  test("is a package of several files, with imports", async () => {
    const schema = await compile(
      {
        "kcl.mod": lines("[package]", 'name = "fleet"'),
        "schemas/drive/a.k": lines("schema Brake:", "    force: int = 3"),
        "schemas/drive/drive.k": lines(
          "import parts",
          "import ..shared as s",
          "import .local",
          "schema Drive:",
          "    wheel: parts.Wheel = {}",
          "    brake: Brake = {}",
          "    ratio: int = s.ratio + local.offset",
        ),
        "schemas/drive/local.k": lines("offset = 1", "schema Unused:", "    a: int"),
        "schemas/drive/drive_test.k": "broken(",
        "schemas/shared.k": "ratio = 4",
        "parts/wheel.k": lines("schema Wheel:", "    radius: float = 0.5", "    check:", "        radius > 0"),
      },
      "schemas/drive",
    );
    expect(await completed(schema, "{}")).toBe('{"wheel":{"radius":0.5},"brake":{"force":3},"ratio":5}');
    expect(await violations(schema, "wheel: {radius: -1.0}")).toEqual([
      "parts/wheel.k:4 /wheel/radius: expected radius > 0, found -1.0",
    ]);
  });

  test("finds its kcl.mod above the folder that it is read from", async () => {
    const schema = await compile({
      "s.k": lines("import lib", "schema A:", "    size: int = lib.size"),
      "../../kcl.mod": lines("[package]", 'name = "fleet"', "[dependencies]", 'k8s = "1.28"'),
      "../../lib/x.k": "size = 3",
    });
    expect(await completed(schema, "{}")).toBe('{"size":3}');
  });

  test("has as its root the one that is named, else the one that no other uses", async () => {
    const two = ["schema A:", "    a: int = 1", "schema B:", "    b: int = 2"];
    expect(await completed(await kcl('# @miru(schema="B")', ...two), "{}")).toBe('{"b":2}');
    expect(await completed(await kcl(...two, "    a?: A", "    next?: B", "example = B {}"), "{}")).toBe('{"b":2}');
    expect(await refusal(kcl(...two))).toStartWith("s.k: expected one schema that no other uses, found A, B; name");
    expect(await refusal(kcl('# @miru(schema="C")', ...two))).toStartWith(
      's.k:1: schema: expected one of A, B, found "C"',
    );
    expect(await refusal(kcl('# @miru(schema="A(print(1))")', ...two))).toContain(
      "expected arguments that are numbers",
    );
    expect(await refusal(kcl("a = 1"))).toBe("s.k: expected a schema statement, found none");
    expect(await refusal(kcl("schema A[n]:", "    a: int = n"))).toStartWith("s.k:1: cannot make an instance of A");
  });

  test("that is broken is refused with its file and line", async () => {
    expect(await refusal(kcl("schema A:", "    a: int ="))).toStartWith("s.k:2: expected one of");
    expect(await refusal(kcl("schema A:", '    a: int = "s"'))).toBe("s.k:2: expected int, got str(s)");
    expect(await refusal(kcl("import .gone", "schema A:", "    a: int"))).toStartWith(
      "s.k:1: cannot import .gone: no such",
    );
  });

  test("declares its fields, types, defaults, bounds and descriptions", async () => {
    const { root } = await kcl(
      "schema A:",
      '    """A robot.',
      "",
      "    Attributes",
      "    ----------",
      "    speed : float, default is 1.0",
      "        In m/s.",
      '    """',
      "    speed: float = 1.0",
      '    mode: "a" | "b" = "a"',
      "    serial: int = -9007199254740993",
      "    gains?: [float]",
      "    labels?: {str:str}",
      "    next?: A",
      "    _hidden: int = 1",
      "    check:",
      "        0 < speed <= 5.0",
      "        serial < 0 if gains",
    );
    expect(root.properties).toEqual(["speed", "mode", "serial", "gains", "labels", "next"]);
    expect([...root.required]).toEqual(["speed", "mode", "serial"]);
    expect([root.declares("sped"), root.child("labels").declares("any")]).toEqual([false, true]);
    const speed = fieldAt(root, ["next", "next", "speed"]);
    expect([speed.types, speed.default]).toEqual([new Set(["number"]), 1]);
    expect(Object.fromEntries(speed.facts)).toEqual({ description: "In m/s.", exclusiveMinimum: 0n, maximum: 5 });
    expect(root.child("mode").facts.get("enum")).toEqual(["a", "b"]);
    expect([root.child("serial").default, root.child("serial").facts.size]).toEqual([-9007199254740993n, 0]);
    expect(fieldAt(root, ["gains", "0"]).types).toEqual(new Set(["number"]));
  });

  test("refuses a number that does not fit 64 bits, given or computed", async () => {
    const schema = await kcl("schema A:", "    n?: int", "    x: float = 1.0", "    big: float = x * 1e308");
    expect(await violations(schema, "n: 9223372036854775808")).toEqual([
      "/n: expected a signed 64-bit integer (KCL has no others), found 9223372036854775808",
    ]);
    expect(await violations(schema, "x: 5.0")).toEqual([
      "s.k:4 /big: expected a finite number, found one too large for 64 bits",
    ]);
  });

  test("takes 60 levels of nesting, and says so past them", async () => {
    const schema = await kcl("schema A:", "    a: any", "    b: any = a");
    const nested = (levels: number) => `${'{"a":'.repeat(levels)}1.0e+300${"}".repeat(levels)}`;
    expect(await completed(schema, nested(60))).toEndWith(`"b":${nested(59)}}`);
    expect(await violations(schema, nested(61))).toEqual([
      `${"/a".repeat(60)}: nested deeper than KCL's limit of 60 levels`,
    ]);
  });

  test("tells instances apart when a check reads a hidden attribute", async () => {
    const schema = await kcl(
      "schema Wheel:",
      "    radius: int",
      "    _twice = radius * 2",
      "    check:",
      '        _twice < 5, "too large"',
      "schema A:",
      "    wheels: [Wheel]",
    );
    expect(await violations(schema, "wheels: [{radius: 1}, {radius: 3}]")).toEqual([
      "s.k:5 /wheels/1: too large: expected _twice < 5",
    ]);
  });

  test("may print, and be given something other than a map", async () => {
    const schema = await kcl("schema A:", "    a: int = 1", '    _said = print("hello", end="")');
    expect(await completed(schema, "{}")).toBe('{"a":1}');
    expect(await violations(schema, "[1]")).toEqual(["s.k:1 : expected a map (A), found [1]"]);
  });
});

describeWithEngines("data written in KCL", () => {
  const schema = lines(
    "schema Drive:",
    "    speed: float = 1.0",
    "    id: int",
    "    check:",
    '        id > 0, "no id"',
  );

  test("is evaluated", async () => {
    const files = readerOf({
      "base.k": lines("import .drive", "_n = 2", "drive.Drive {id = _n * 2}"),
      "drive.k": schema,
    });
    expect(printValue(await evaluateData("base.k", files))).toBe('{"speed":1.0,"id":4}');
  });

  test("is refused where it fails", async () => {
    const files = readerOf({ "base.k": lines("import .drive", "d = drive.Drive {id = 0}"), "drive.k": schema });
    expect(await refusal(evaluateData("base.k", files))).toContain("drive.k:5: Check failed on the condition: no id");
  });
});
