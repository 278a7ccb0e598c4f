import { expect, test } from "bun:test";
import { compile, cue, describeWithEngines, type Files, kcl, lines } from "./schemas.ts";

const digestsOf = async (compileText, texts: string[]) => {
  const digests: string[] = [];
  for (const text of texts) digests.push((await compileText(text)).digest);
  return digests;
};
const movedTo = (folder: string, files: Files) =>
  Object.fromEntries(Object.entries(files).map(([name, data]) => [`${folder}/${name}`, data]));

describeWithEngines("the digest of a CUE schema", () => {
  test("ignores comments, layout and the order of fields", async () => {
    const digests = await digestsOf(cue, [
      '@miru(config_type="a")\na: b: *1 | int\nc: """\n\tx \\(a.b)\n\t"""',
      '// Note.\n@miru( config_type = "a" )\n\nc: """\n\t\t\tx \\(a.b)\n\t\t\t"""\na: {\n\t// More.\n\tb:   *1|int\n}',
    ]);
    expect(digests[1]).toBe(digests[0]);
  });

  test("differs for every change of meaning", async () => {
    const texts = ["a: 1", "a: 1.0", 'a: "1"', "a: '1'", "a?: 1", "a!: 1", "b: 1", "#a: 1", "_a: 1", "a: >1", "a: >=1"];
    texts.push("a: *1 | 2", "a: 1 | *2", "a: [1, 2]", "a: [2, 1]", "a: [1, ...]", "a: [1]", "a: {...}", "a: {}");
    texts.push("a: [1, 2][1:]", "a: [1, 2][:1]", "a: (1 + 2) * 3", "a: 1 + 2 * 3", '@miru(config_type="a")\na: 1');
    texts.push("m: {x: 1, y: 2}\nl: [for v in m {v}]", "m: {y: 2, x: 1}\nl: [for v in m {v}]");
    expect(new Set(await digestsOf(cue, texts)).size).toBe(texts.length);
  });

  test("covers imports, and not where the files lie", async () => {
    const files = {
      "schemas/s.cue": lines('import "example.com/fleet/lib"', "a: lib.a"),
      "cue.mod/module.cue": lines('module: "example.com/fleet"', 'language: version: "v0.14.0"'),
      "lib/a.cue": lines("package lib", "a: 1"),
    };
    const { digest } = await compile(files);
    const { "schemas/s.cue": root, ...rest } = files;
    expect((await compile({ "other.cue": root, ...movedTo("../..", rest) })).digest).toBe(digest);
    expect((await compile({ ...files, "lib/a.cue": lines("package lib", "a: 2") })).digest).not.toBe(digest);
  });

  test("stays what earlier releases stored", async () => {
    const schema = await cue(
      '@miru(config_type="a")',
      'import "list"',
      "#W: {r!: float & >0, n?: *1 | int, ...}",
      "w: [...#W] & list.MaxItems(4)",
      'let k = len(w)\nif k > 1 {t: "n\\(k)"}',
      'm: {[string]: null | bool, for i, v in w {"\\(i)": v.r > 1.0}}',
    );
    expect(schema.digest).toBe("sha256:309cc45e9b6fc99353a178f87d018444ad5657d1d7afb5fa275f3851b7562b98");
  });
});

describeWithEngines("the digest of a KCL schema", () => {
  const schemaOf = (body: string) => kcl("schema A:", body.replaceAll(/^/gm, "    "));

  test("ignores comments, docstrings, layout and the order of attributes, checks and schemas", async () => {
    const digests = await digestsOf(kcl, [
      'schema B:\n    x: {str:} = {p = 1, q = "s"}\nschema A:\n    a: int\n    b: B\n    check:\n        a > 0\n        a < 9',
      "# Note.\nschema A:\n  '''Doc.'''\n  b:B  # More.\n\n  a : int\n  check:\n    a<9\n    a>0\nschema B:\n  x: {str:} = {\n    q = 's'\n    p = 1\n  }",
    ]);
    expect(digests[1]).toBe(digests[0]);
  });

  test("differs for every change of meaning", async () => {
    const bodies = ["a: any = 1", "a: any = 1.0", 'a: any = "1"', "a?: any = 1", "a: int = 1", "b: any = 1", "a: any"];
    bodies.push("a: int = 9007199254740992", "a: int = 9007199254740993", "a: any = [1, 2]", "a: any = [2, 1]");
    bodies.push("a: int\ncheck:\n    a > 1", "a: int\ncheck:\n    a >= 1", 'a: int\ncheck:\n    a > 1, "why"');
    bodies.push("_x = 1\n_x = 2\na: int = _x", "_x = 2\n_x = 1\na: int = _x", 'a: any = 1\n# @miru(config_type="a")');
    bodies.push("a: any = [k for k in {x = 1, y = 2}]", "a: any = [k for k in {y = 2, x = 1}]");
    expect(new Set(await digestsOf(schemaOf, bodies)).size).toBe(bodies.length);
  });

  test("covers the root and imports, and not where the files lie", async () => {
    const two = "schema A:\n    a: int\nschema B:\n    b: int";
    const roots = await digestsOf(kcl, [`# @miru(schema="A")\n${two}`, `# @miru(schema="B")\n${two}`]);
    expect(roots[0]).not.toBe(roots[1]);

    const files = { "s.k": lines("import .lib", "schema A:", "    a: int = lib.a"), "lib/a.k": "a = 1" };
    const { digest } = await compile(files);
    expect((await compile({ ...movedTo("../x/y", files), "../kcl.mod": "" })).digest).toBe(digest);
    expect((await compile({ ...files, "lib/a.k": "a = 2" })).digest).not.toBe(digest);
  });

  test("stays what earlier releases stored", async () => {
    const schema = await kcl(
      '# @miru(config_type="a")',
      "import regex",
      'type Mode = "a" | 1',
      "schema W[n: int = 1]:",
      "    r?: float = -0.5 * n",
      "schema A:",
      "    w: [W] = [W(2) {r = 1.0}]",
      "    m: {str:Mode} = {}",
      '    t: str = "n${len(w)}" if w else ""',
      "    check:",
      '        all k in m { regex.match(k, "^a") }, "keys"',
    );
    expect(schema.digest).toBe("sha256:2ffaf968906f13efdd9f3a2144e324171d54c055bb7bb638f9873589202b846b");
  });
});
