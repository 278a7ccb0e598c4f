import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { compilePlain } from "./arbitraries.ts";
import { refusalOf } from "./support.ts";

async function matches(pattern: string, texts: string[]) {
  const results = await (await compilePlain({ pattern })).check(texts);
  return results.map(({ violations }) => violations.length === 0);
}

describe("patterns", () => {
  test("match as the runtime's own do, on random ones", async () => {
    const { pattern } = fc.letrec((tie) => ({
      atom: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("a", "b", ".", "[ab]", "[^a]", "\\d", "\\s", "\\p{L}", "😀", "\\1"),
        fc.tuple(fc.constantFrom("(", "(?:"), tie("pattern")).map(([open, body]) => `${open}${body})`),
      ),
      term: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("a", "^", "$", "\\b", "\\B"),
        {
          weight: 5,
          arbitrary: fc
            .tuple(tie("atom"), fc.constantFrom("", "", "*", "+", "?", "*?", "{2}", "{1,2}", "{0,2}?"))
            .map((parts) => parts.join("")),
        },
        fc
          .tuple(fc.constantFrom("(?=", "(?!", "(?<=", "(?<!"), tie("pattern"))
          .map(([open, body]) => `${open}${body})`),
      ),
      pattern: fc
        .array(fc.array(tie("term"), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
        .map((alternatives) => alternatives.map((terms) => terms.join("")).join("|")),
    }));
    const text = fc.string({ unit: fc.constantFrom("a", "a", "b", "1", " ", "é", "\n"), maxLength: 5 });
    await fc.assert(
      fc.asyncProperty(pattern, fc.boolean(), fc.array(text, { minLength: 8 }), async (body, isWhole, texts) => {
        const source = isWhole ? `^(${body})$` : `(a?)(?:${body})`;
        expect(await matches(source, texts)).toEqual(texts.map((each) => new RegExp(source, "u").test(each)));
      }),
      { seed: 7, numRuns: 500 },
    );
  });

  test("count a character outside the basic plane as one", async () => {
    expect(await matches("^.(?<=^😀)$", ["😀", "a", "😀😀"])).toEqual([true, false, false]);
  });

  test("may have needless escapes", async () => {
    expect(await matches("^[a-z\\_]+\\-\\d$", ["a_b-1", "a_b1"])).toEqual([true, false]);
  });

  test("that backtrack for ever elsewhere get the true verdict, either way", async () => {
    const long = "a".repeat(5000);
    expect(await matches("^(a+)+$", [`${long}!`, long])).toEqual([false, true]);
    expect(await matches("^(?:(a|a)*b|a*!)$", [`${long}!`, long])).toEqual([true, false]);
    expect(await matches("^(?!(a*)*b)", [long, `${long}b`])).toEqual([true, false]);
  });

  test("that cannot be decided refuse the value and say so, even under `not`", async () => {
    const schema = await compilePlain({ properties: { id: { not: { pattern: "^(a*)*\\1b$" } } } });
    const device = (id) => new Map([["id", id]]);
    const [fine, costly, after] = await schema.check([device("aa"), device("a".repeat(60)), device("a")]);
    expect(fine.violations).toEqual([]);
    expect(costly.violations).toMatchObject([
      { path: ["id"], message: expect.stringContaining("gave up: the pattern") },
    ]);
    expect(after.violations[0].message).toStartWith("not checked");
  });

  test("that cannot be decided for `like` alone do not change the verdict", async () => {
    const schema = await compilePlain({ properties: { id: { pattern: "^(a*)*\\1b$" } } });
    const [result] = await schema.check([new Map([["id", "aab"]])], new Map([["id", "a".repeat(60)]]));
    expect(result.violations).toEqual([]);
  });

  test("that are costly for each of many keys end the filling of defaults, and the next one works", async () => {
    const schema = await compilePlain({ patternProperties: { "^(a*)*\\1b": { properties: { x: { default: 1 } } } } });
    const costly = new Map(Array.from({ length: 5000 }, (_, i) => [`${"a".repeat(14)}${i}`, new Map()]));
    expect(() => schema.fillDefaults(costly)).toThrow("gave up");
    await Promise.resolve();
    expect(schema.fillDefaults(new Map([["aab", new Map()]])).get("aab")).toEqual(new Map([["x", 1n]]));
  });

  test.each([
    ["(", "is not an ECMAScript regular expression"],
    ["(?i)abc", "is not an ECMAScript regular expression"],
    ["\\Aabc\\Z", "has \\A, which would be plain text"],
    ["((a{1000}){1000}){1000}", "is too large"],
    ["(?:){999999999}", "is too large"],
  ])("such as %s are refused with their line", async (pattern, reason) => {
    const message = await refusalOf(`type: string\npattern: '${pattern}'`);
    expect(message).toStartWith("schema.yaml:2: the pattern");
    expect(message).toContain(reason);
  });
});
