import { RegExpParser } from "@eslint-community/regexpp";
import type { Path } from "../../document/value.ts";
import { showValue } from "../show.ts";
import { type Budget, Undecided } from "./budget.ts";
import type { Location } from "./location.ts";
import { matchProgram } from "./pattern-match.ts";
import { compileProgram, type Program } from "./pattern-program.ts";

/**
 * An ECMAScript regular expression. The runtime's own matcher can take exponential time, and answers "no match" when
 * it tires, so only single characters are left to it.
 */
export interface Pattern {
  readonly source: string;
  /** Throws `Undecided` when the budget runs out. */
  test(text: string, budget: Budget): boolean;
}

const MAX_LENGTH = 100_000;
const MAX_INSTRUCTIONS = 1_000_000;

/** Compiles the patterns of one schema, which share a limit of size. */
export class PatternReader {
  private readonly programs = new Map<string, Program | string>();
  private room = MAX_INSTRUCTIONS;

  /** The pattern, or what is wrong with it. */
  read(source: string, location: Location, keys: Path): Pattern | string {
    const program = this.programs.get(source) ?? this.compile(source);
    this.programs.set(source, program);
    if (typeof program === "string") return program;
    return {
      source,
      test(text, budget) {
        const matches = matchProgram(program, text, budget);
        if (matches !== undefined) return matches;
        const what = `the pattern ${showValue(source)} takes too many steps on ${showValue(text)}`;
        throw new Undecided(what, location, ...keys);
      },
    };
  }

  private compile(source: string): Program | string {
    if (source.length > MAX_LENGTH) return `is longer than ${MAX_LENGTH} characters`;
    let fault = "";
    // Unicode mode refuses needless escapes such as `\-` and `\_`, which many schemas have.
    for (const unicode of [true, false]) {
      try {
        const tree = new RegExpParser({ ecmaVersion: 2024 }).parsePattern(source, 0, source.length, { unicode });
        const misread = unicode ? undefined : /\\[AZzpP]|\[:[a-z]+:\]/.exec(source.replaceAll("\\\\", ""))?.[0];
        if (misread)
          return `has ${misread}, which would be plain text here; patterns are ECMAScript regular expressions`;
        const program = compileProgram(tree, unicode, this.room);
        this.room -= program.size;
        return program;
      } catch (cause) {
        if (cause instanceof RangeError) {
          this.room = 0;
          return `is too large: with repeats written out, a schema's patterns may have ${MAX_INSTRUCTIONS} parts`;
        }
        if (!(cause instanceof SyntaxError)) throw cause;
        fault = cause.message.slice(cause.message.lastIndexOf(": ") + 2).toLowerCase();
      }
    }
    return `is not an ECMAScript regular expression: ${fault}`;
  }
}
