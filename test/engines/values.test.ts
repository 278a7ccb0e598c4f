import { expect, test } from "bun:test";
import fc from "fast-check";
import { sameValue, setAt, type Value, valueAt } from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { checkBinding } from "../../src/schema/binding.ts";
import { compile, completed, cue, describeWithEngines, kcl, lines, refusal, violations } from "./schemas.ts";

const LANGUAGES = [
  {
    name: "CUE",
    ending: "cue",
    mark: "",
    echo: () => cue("given: _", "copy: given"),
    robot: () =>
      cue("id: int & >=0", "fixed: {a: int}", "drive: {speed: float, twice: speed * 2}", "list: [...{n: int}]"),
    body: "a: 1",
  },
  {
    name: "KCL",
    ending: "k",
    mark: "# ",
    echo: () => kcl("schema A:", "    given: any", "    copy: any = given"),
    robot: () =>
      kcl(
        "schema Drive:",
        "    speed: float",
        "    twice: float = speed * 2",
        "schema A:",
        "    id: int",
        "    fixed: {str:int}",
        "    drive: Drive",
        "    list: [{str:int}]",
        "    check:",
        "        id >= 0",
      ),
    body: "schema A:\n    a: int = 1",
  },
];

const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 6 }),
  fc.constantFrom('"', "\\", "\\(x)", "${x}", '"""', "} + 1", "\n", "\0", "a.b", "#a", "$a", "1", "", "None", "plain"),
);
// KCL keeps no key that starts with an underscore in what it computes, and CUE normalises the keys there.
const key = text.map((each) => each.normalize().replace(/^_/, "u"));
const { value: anyValue } = fc.letrec<{ value: Value }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }).map((float) => float + 0),
      fc.integer().map((whole) => whole / 1000),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      text,
      fc.constantFrom(null, true, false),
    ),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map((entries) => new Map(entries)),
  ),
}));

for (const { name, ending, mark, echo, robot, body } of LANGUAGES) {
  describeWithEngines(`values in ${name}`, () => {
    test("go through the engine as data, and come back exact", async () => {
      const edges = parseValue(
        "[9223372036854775807, -9223372036854775808, 9007199254740993, 1, 1.0, 123456789.12345679, 5.0e-324, 1.7976931348623157e+308]",
      );
      const given = [edges, ...fc.sample(anyValue, { seed: 4, numRuns: 400 }).map((each) => [each])];
      const results = await (await echo()).check(given.map((each) => new Map([["given", each]])));
      for (const [i, { value, violations }] of results.entries()) {
        expect(violations).toEqual([]);
        expect(valueAt(value, ["given"])).toBe(given[i]);
        const copy = valueAt(value, ["copy"]) as Value;
        if (!sameValue(copy, given[i])) expect(printValue(copy)).toBe(printValue(given[i]));
      }
    });

    test("keep keys that the language would hide or respell", async () => {
      const yaml = '{"given":{"_a":1,"e\u0301":{"_b":-0.0}}}';
      expect(await completed(await echo(), yaml)).toStartWith(yaml.slice(0, -1));
    });

    test("keep their order and share what the schema leaves alone", async () => {
      const input = parseValue("{list: [{n: 1}], drive: {speed: 1.5}, fixed: {a: 1}, id: 1}");
      const schema = await robot();
      const [{ value }] = await schema.check([input]);
      expect(printValue(value)).toBe('{"list":[{"n":1}],"drive":{"speed":1.5,"twice":3.0},"fixed":{"a":1},"id":1}');
      for (const same of ["list", "fixed"]) expect(valueAt(value, [same])).toBe(valueAt(input, [same]));
      expect((await schema.check([value]))[0].value).toBe(value);
    });

    test("in a batch each get their own verdict", async () => {
      const base = parseValue("{list: [], drive: {speed: 0.0}, fixed: {a: 1}, id: 1}");
      const isBad = (i: number) => i % 17 === 0 || i % 17 === 1;
      const values = Array.from({ length: 120 }, (_, i) =>
        setAt(setAt(base, ["drive", "speed"], i), ["id"], !isBad(i) ? BigInt(i) : i % 2 ? -1n : "x"),
      );
      const results = await (await robot()).check([...values, values[5]], base);
      expect(results.map(({ value, violations }) => violations[0]?.path ?? valueAt(value, ["drive", "twice"]))).toEqual(
        [...values.map((_, i) => (isBad(i) ? ["id"] : i * 2)), 10],
      );
    });

    test("that the language cannot hold are refused by their path", async () => {
      expect(await violations(await echo(), "given: [.inf, {a: .nan}]")).toEqual([
        `/given/0: expected a finite number (${name} has no others), found .inf`,
        `/given/1/a: expected a finite number (${name} has no others), found .nan`,
      ]);
    });
  });

  describeWithEngines(`a policy schema for ${name}`, () => {
    test("must require what the config schema needs, and not what that computes", async () => {
      const policy = await compile({ "p.yaml": "{type: object, properties: {drive: {type: object, properties: {}}}}" });
      const absent = checkBinding(policy, await robot()).filter(({ message }) => message.includes("be absent"));
      const paths = absent.map(({ path }) => path);
      expect(paths).toContain("/drive/speed");
      expect(paths).not.toContain("/drive/twice");
    });
  });

  describeWithEngines(`annotations in ${name}`, () => {
    const annotated = (...annotations: string[]) =>
      compile({ [`s.${ending}`]: lines(...annotations.map((each) => mark + each), body) });

    test("give the config type, the path and the format", async () => {
      const { annotations } = await annotated(
        '@miru(config_type="drive")',
        '@miru(instance_filepath="/srv/miru/a,b.conf", instance_format="yaml")',
        "@other(tool)",
      );
      expect(annotations).toEqual({
        configType: "drive",
        format: "yaml",
        slots: [{ key: "default", name: "Default", filepath: "/srv/miru/a,b.conf", required: true }],
      });
    });

    test("give slots", async () => {
      const { annotations } = await annotated(
        '@miru_instance_slot(key="left", name="Left arm", filepath="/srv/miru/l.json", required=true)',
        '@miru_instance_slot(key="right", filepath="/srv/miru/r.json", required=false)',
      );
      expect(annotations.slots).toEqual([
        { key: "left", name: "Left arm", filepath: "/srv/miru/l.json", required: true },
        { key: "right", name: "right", filepath: "/srv/miru/r.json", required: false },
      ]);
    });

    test("that are wrong are refused with their line", async () => {
      for (const [annotation, message] of [
        ['@miru(config_typ="a")', '@miru has no "config_typ"; did you mean "config_type"?'],
        ['@miru(config_type="b")', 'config_type: expected "a" here too, found "b"'],
        ['@miru(instance_filepath="/srv/../etc/x")', 'expected a file path with no ".."'],
        ['@miru_instance_slots(key="a")', "there is no annotation @miru_instance_slots"],
        ['@miru_instance_slot(key="a", filepath="/a", required=maybe)', "slots/0/required: expected true or false"],
        ["@miru(drive)", 'expected arguments such as key="value"'],
      ]) {
        expect(await refusal(annotated('@miru(config_type="a")', annotation))).toStartWith(`s.${ending}:2: ${message}`);
      }
    });

    test("are read from a file with CRLF, and a file with CR alone is refused", async () => {
      const saved = (end: string) =>
        compile({ [`s.${ending}`]: lines(`${mark}@miru(config_type="a")`, body).replaceAll("\n", end) });
      const [plain, windows] = await Promise.all([saved("\n"), saved("\r\n")]);
      expect([windows.digest, windows.annotations]).toEqual([plain.digest, { configType: "a" }]);
      expect(await refusal(saved("\r"))).toContain("found a CR alone");
    });
  });
}
