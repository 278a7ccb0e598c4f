import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { compileCue } from "../../src/schema/cue/compile.ts";
import { createEngine, settingsOf } from "../../src/schema/engine/engine.ts";
import { compileKcl } from "../../src/schema/kcl/compile.ts";
import { tempDir } from "../support/cleanup.ts";
import { ROOT } from "../support/needs.ts";
import { compile, completed, cue, describeWithEngines, kcl, lines, refusal, sourceOf } from "./schemas.ts";

const SECRET = "the-secret-text";
const home = tempDir({ "secret.txt": SECRET, "secret/values.k": `text = "${SECRET}"\n` });
const untouched = () => expect(readdirSync(home).sort()).toEqual(["secret", "secret.txt"]);

const settings = { ...settingsOf({ MIRU_CACHE_DIR: tempDir() }), width: 1 };
const engines = {
  cue: createEngine("CUE", settings),
  kcl: createEngine("KCL", settings),
  quickCue: createEngine("CUE", { ...settings, seconds: 1 }),
  quickKcl: createEngine("KCL", { ...settings, seconds: 1 }),
  smallCue: createEngine("CUE", { ...settings, seconds: 100, megabytes: 128 }),
  smallKcl: createEngine("KCL", { ...settings, seconds: 100, megabytes: 128 }),
};
afterAll(() => {
  for (const engine of Object.values(engines)) engine.stop();
});

describeWithEngines("a CUE schema", () => {
  test("cannot embed a file", async () => {
    const message = await refusal(
      cue("@extern(embed)", "package a", `a: _ @embed(file="${home}/secret.txt", type=text)`),
    );
    expect(message).toBe(
      "s.cue:1: cannot use @extern: a schema cannot read files\ns.cue:3: cannot use @embed: a schema cannot read files",
    );
  });

  test("cannot import tools, even in a package that it imports", async () => {
    const files = {
      "s.cue": lines('import "example.com/fleet/lib"', "a: lib.a"),
      "cue.mod/module.cue": lines('module: "example.com/fleet"', 'language: version: "v0.14.0"'),
      "lib/a.cue": lines("package lib", 'import f "tool\\/file"', `a: f.Create & {filename: "${home}/made"}`),
    };
    expect(await refusal(compile(files))).toBe('lib/a.cue:2: cannot import "tool/file": a schema cannot run tools');
    untouched();
  });

  test("cannot use a registry", async () => {
    const module = [
      'module: "example.com/fleet"',
      'language: version: "v0.14.0"',
      'deps: "x.invalid/a@v0": v: "v0.1.0"',
    ];
    const files = { "s.cue": lines('import "x.invalid/a"', "b: a.b"), "cue.mod/module.cue": lines(...module) };
    expect(await refusal(compile(files))).toContain("a schema cannot use a registry");
  });
});

describeWithEngines("a KCL schema", () => {
  const using = (module: string, call: string) => kcl(`import ${module} as m`, "schema A:", `    a: any = m.${call}`);

  test("cannot use files, the environment, the network or plugins", async () => {
    for (const [module, call, message] of [
      ["file", `read("${home}/secret.txt")`, "s.k:1: cannot import file: a schema cannot use files or the environment"],
      ["kcl_plugin.hello", "add(1, 1)", "s.k:1: cannot import kcl_plugin.hello: a schema cannot use plugins"],
      ["yaml", `dump_to_file({}, "${home}/made")`, "s.k:3: cannot use yaml.dump_to_file: a schema cannot write files"],
      ["json", `dump_to_file({}, "${home}/made")`, "s.k:3: cannot use json.dump_to_file: a schema cannot write files"],
      ["crypto", `filesha256("${home}/secret.txt")`, "s.k:3: cannot use crypto.filesha256: a schema cannot read files"],
      ["net", "fqdn", "s.k:3: cannot use net.fqdn: a schema cannot use the network"],
    ]) {
      expect(await refusal(using(module, call))).toBe(message);
    }
    untouched();
  });

  test("cannot import a file that it did not bring", async () => {
    const outside = join(await engines.kcl.scratch(), "other");
    await Bun.write(join(outside, "values.k"), `text = "${SECRET}"\n`);
    const documents = [
      { name: "s.k", data: lines("import ...other", "schema A:", "    a: str = other.text") },
      { name: "kcl.mod", data: "" },
    ];
    const message = await refusal(compileKcl({ language: "kcl", documents }, engines.kcl));
    expect(message).toStartWith("s.k:1: cannot import ...other: no such module");
  });

  test("cannot put its files outside the engine's folder", async () => {
    const scratch = await engines.kcl.scratch();
    const names = [join(home, "made.k"), `${"../".repeat(30)}${home}/made.k`, relative(scratch, join(home, "other.k"))];
    const documents = ["s.k", ...names].map((name) => ({ name, data: "schema A:\n    a: int = 1\n" }));
    await compileKcl({ language: "kcl", documents }, engines.kcl);
    untouched();
  });
});

describeWithEngines("KCL's library, given a program that nothing has looked at,", () => {
  async function run(program: string) {
    const file = join(mkdtempSync(`${await engines.kcl.scratch()}/raw-`), "main.k");
    writeFileSync(file, program);
    const request = { action: "run", files: [file], input: "[]" };
    return engines.kcl.ask(request, "main.k").catch(({ message }) => ({ output: "", failure: message }));
  }

  test("has no functions for files", async () => {
    expect(await run("import crypto\na = crypto.md5('')[:4]")).toMatchObject({ output: '{"a": "d41d"}' });
    // The kernel would let it read its own file, so it is the library that lacks the function.
    const own = join(await engines.kcl.scratch(), "readable.txt");
    writeFileSync(own, SECRET);
    for (const program of [
      `import file\na = file.read("${own}")`,
      `import file\na = file.exists("${home}/secret.txt")`,
      `import crypto\na = crypto.filesha256("${own}")`,
      `import yaml\nyaml.dump_to_file({}, "${home}/made")`,
    ]) {
      expect(await run(program)).toMatchObject({ output: "", failure: expect.stringMatching(/./) });
    }
    untouched();
  });
});

describeWithEngines("the helper", () => {
  test("has no environment, and every thread of it is under a filter of system calls", async () => {
    await compileCue(sourceOf({ "s.cue": "a: 1" }), engines.cue);
    await compileKcl(sourceOf({ "s.k": "schema A:\n    a: int" }), engines.kcl);
    const filtersOf = (path: string) => Number(/^Seccomp_filters:\s*(\d+)/m.exec(readFileSync(path, "utf8"))?.[1]);
    const pids = [...engines.cue.pids(), ...engines.kcl.pids()];
    expect(pids).toHaveLength(2);
    for (const pid of pids) {
      expect(readFileSync(`/proc/${pid}/environ`, "utf8")).toBe("");
      for (const thread of readdirSync(`/proc/${pid}/task`)) {
        expect(filtersOf(`/proc/${pid}/task/${thread}/status`)).toBe(filtersOf("/proc/self/status") + 1);
      }
    }
  });

  test("is denied files, sockets, programs and signals by the kernel", async () => {
    const child = Bun.spawn(["go", "test", "-trimpath", "-vet=off", "-count=1", "-v", "./sandbox"], {
      cwd: join(ROOT, "src/schema/engine/helper"),
      env: { ...process.env, CGO_ENABLED: "0" },
    });
    const output = await new Response(child.stdout).text();
    expect(output.match(/^--- \w+/gm), output).toEqual(["--- PASS", "--- PASS"]);
    expect(await child.exited).toBe(0);
  });
});

const cueWith = (text: string, engine) => compileCue(sourceOf({ "s.cue": text }), engine);
const kclWith = (text: string, engine) => compileKcl(sourceOf({ "s.k": text }), engine);

const GREEDY = [
  {
    name: "a CUE schema that loops",
    compile: () =>
      cueWith(
        'import "list"\nn: int\n_l: list.Range(0, n, 1)\nx: [for a in _l for b in _l for c in _l if a < 0 {a}]',
        engines.quickCue,
      ),
    message: "s.cue: stopped: evaluating it takes more than the limit of 1 s (MIRU_ENGINE_SECONDS)",
  },
  {
    name: "a KCL schema that loops",
    compile: () =>
      kclWith(
        "schema A:\n    n: int\n    _r = range(n)\n    x: bool = all a in _r { all b in _r { all c in _r { True } } }",
        engines.quickKcl,
      ),
    message: "s.k: stopped: evaluating it takes more than the limit of 1 s (MIRU_ENGINE_SECONDS)",
  },
  {
    name: "a CUE schema that eats memory",
    compile: () =>
      cueWith(
        'import ("list", "strings")\nn: int\nx: [for i in list.Range(0, n, 1) {strings.Repeat("ab", 100*n)}]',
        engines.smallCue,
      ),
    message: "s.cue: stopped: evaluating it takes more than the limit of 128 MB (MIRU_ENGINE_MEGABYTES)",
  },
  {
    name: "a KCL schema that eats memory",
    compile: () =>
      kclWith('schema A:\n    n: int\n    x: [str] = ["ab" * 100 * n for i in range(n)]', engines.smallKcl),
    message: "s.k: stopped: evaluating it takes more than the limit of 128 MB (MIRU_ENGINE_MEGABYTES)",
  },
  {
    name: "a KCL schema that asks for all its memory at once",
    compile: () => kclWith('schema A:\n    n: int\n    x: str = "a" * (n * n * n)', engines.smallKcl),
    message: "s.k: stopped: evaluating it takes more than the limit of 128 MB (MIRU_ENGINE_MEGABYTES)",
  },
  {
    name: "a KCL schema that recurses without end",
    compile: () =>
      kclWith(
        "f = lambda x: int -> int {\n    f(x + 1) if x > 1 else 0\n}\nschema A:\n    n: int\n    x: int = f(n)",
        engines.kcl,
      ),
    message: "s.k: stopped: it recurses without end, or nests too deeply",
  },
];

describeWithEngines("a limit", () => {
  for (const { name, compile, message } of GREEDY) {
    test(`stops ${name}, and the next request works`, async () => {
      const schema = await compile();
      expect(await refusal(schema.check([new Map([["n", 2000n]])]))).toBe(message);
      expect(await completed(schema, "n: 1")).toStartWith('{"n":1,"x":');
    });
  }

  test("holds up no other schema meanwhile", async () => {
    const engine = createEngine("KCL", { ...settings, seconds: 1000 });
    const [endless, small] = [
      await kclWith(
        "r = range(9999)\nschema A:\n    x: bool = all a in r { all b in r { all c in r { True } } }",
        engine,
      ),
      await kclWith("schema A:\n    a: int = 1", engine),
    ];
    const stopped = refusal(endless.check([new Map()]));
    expect(await completed(small, "{}")).toBe('{"a":1}');
    engine.stop();
    expect(await stopped).toStartWith("s.k: stopped");
  });

  test("that is not a number is refused", () => {
    expect(() => settingsOf({ MIRU_ENGINE_SECONDS: "soon" })).toThrow(
      "MIRU_ENGINE_SECONDS: expected a whole number from 1",
    );
  });
});
