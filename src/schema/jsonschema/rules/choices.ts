import { childOf, isMap, type Value, valueAt } from "../../../document/value.ts";
import { either, shorten, showValue } from "../../show.ts";
import { type Choice, closureOf, listedValues, type Node } from "../node.ts";
import type { Fault, Like, Rule, Run } from "../run.ts";
import { describeMismatch } from "./values.ts";

/** The rules that apply other schemas to the same value. */
export function choiceRules(node: Node): Rule[] {
  const { condition, whenTrue, whenFalse, not } = node;
  const applying = (pick: (value: Value, run: Run, like: Like) => Node | undefined): Rule => ({
    fits(value, run, like) {
      const picked = pick(value, run, like);
      return !picked || run.fits(picked, value, like);
    },
    explain: (value, run, like) => run.explain(pick(value, run, like) as Node, value, like),
  });
  const rules = [
    ...node.always.map((each) => applying(() => each)),
    ...node.choices.map((choice) => choiceRule(node, choice)),
  ];
  if (condition && (whenTrue || whenFalse)) {
    rules.push(applying((value, run, like) => (run.fits(condition, value, like) ? whenTrue : whenFalse)));
  }
  if (not) {
    rules.push({
      fits: (value, run, like) => !run.fits(not, value, like),
      explain: (value) => [{ path: [], message: describeNot(not, value), node, keyword: "not" }],
    });
  }
  return rules;
}

function describeNot(not: Node, value: Value): string {
  if (not.required.length > 0 && not.keywords.size === 1 && isMap(value)) {
    const keys = not.required.map(showValue).join(" together with ");
    return `expected a map without ${keys} (not), found ${not.required.length > 1 ? "them" : "it"}`;
  }
  return `expected a value that the schema under not refuses, found ${showValue(value)}`;
}

function choiceRule(node: Node, choice: Choice): Rule {
  const { keyword, branches } = choice;
  const fitting = (value: Value, run: Run, like: Like): Node[] =>
    branches.filter((each) => run.fits(each, value, like));
  return {
    fits: (value, run, like) =>
      keyword === "anyOf"
        ? branches.some((each) => run.fits(each, value, like))
        : fitting(value, run, like).length === 1,
    explain(value, run, like) {
      const names = fitting(value, run, like).map((each) => nameOf(each, branches));
      if (names.length === 0 && branches.length > 0) return explainNoFit(node, choice, value, run, like);
      const message = `expected exactly one branch of ${keyword} to fit ${showValue(value)}, found ${names.length}`;
      return [{ path: [], message: `${message}: ${names.slice(0, 5).join(" and ")}`, node, keyword }];
    },
  };
}

function nameOf(branch: Node, branches: readonly Node[]): string {
  const title = closureOf([branch])
    .map(({ keywords }) => keywords.get("title"))
    .find((each) => typeof each === "string");
  const reference = branch.keywords.get("$ref");
  const label = title ?? (typeof reference === "string" ? reference.split("/").at(-1) : undefined);
  return `branch ${branches.indexOf(branch) + 1}${label ? ` (${shorten(label)})` : ""}`;
}

const isMismatch = ({ keyword }: Fault): boolean => ["type", "const", "enum", "false"].includes(keyword);

/** A key whose fixed value says which branch is meant. */
const isWrongTag = ({ path, keyword, node }: Fault): boolean =>
  path.length === 1 && (keyword === "const" || (keyword === "enum" && listedValues(node)?.length === 1));

/** Reports the faults of the branch that the writer most likely meant, or what all branches have against the value. */
function explainNoFit(node: Node, { keyword, branches }: Choice, value: Value, run: Run, like: Like): Fault[] {
  const all = branches.map((branch) => ({ branch, faults: run.explain(branch, value, like) }));
  run.spend(10 * all.reduce((sum, { faults }) => sum + faults.length, 0), node);
  const rightKind = all.filter(({ faults }) => !faults.some((fault) => fault.path.length === 0 && isMismatch(fault)));
  const contenders = rightKind.length > 0 ? rightKind : all;

  const key = rightKind[0]?.faults.find((fault) => fault.path.length === 1 && isListed(fault))?.path[0];
  const path = key === undefined ? [] : [key];
  const isAtPath = (fault: Fault): boolean => fault.path.length === path.length && fault.path[0] === key;
  const mismatches = contenders.map(({ faults }) => faults.filter((fault) => isAtPath(fault) && isMismatch(fault)));
  if (contenders.length > 1 && mismatches.every((faults) => faults.length > 0)) {
    const narrowest = mismatches.map((faults) => faults.find(isListed) ?? (faults[0] as Fault));
    const types = narrowest.flatMap((fault) => (isListed(fault) ? [] : [...(fault.node.types ?? [])]));
    const values = narrowest.flatMap((fault) => (isListed(fault) ? (listedValues(fault.node) ?? []) : []));
    return [{ path, message: describeMismatch(types, values, valueAt(value, path) as Value), node, keyword }];
  }

  const lacks = ({ keyword, path }: Fault): boolean => keyword === "required" && path.length === 1;
  const lacking = new Set(contenders.flatMap(({ faults }) => faults.map(({ path }) => showValue(path[0] ?? ""))));
  const ranked = contenders
    .map((each) => ({ ...each, misfit: misfitOf(each.branch, each.faults, value) }))
    .sort((a, b) => a.misfit.map((score, i) => score - (b.misfit[i] as number)).find(Boolean) ?? 0);
  const [best, second] = ranked as [(typeof ranked)[number], ...typeof ranked];
  const isTie = String(best.misfit) === String(second?.misfit);
  if (isTie && lacking.size > 1 && contenders.every(({ faults }) => faults.length === 1 && faults.every(lacks))) {
    return [{ path: [], message: `expected the key ${either([...lacking])}, found none of them`, node, keyword }];
  }
  const branch = `no branch of ${keyword} fits, and ${nameOf(best.branch, branches)} comes nearest`;
  return best.faults.map((fault) => ({ branch, ...fault }));
}

function isListed({ keyword }: Fault): boolean {
  return keyword === "const" || keyword === "enum";
}

/** Lower is likelier, and earlier entries weigh more: wrong tags, right tags, keys that it lists, faults. */
function misfitOf(branch: Node, faults: readonly Fault[], value: Value): number[] {
  const faulty = new Set(faults.map(({ path }) => path[0]));
  const listed = closureOf([branch])
    .flatMap(({ properties }) => [...properties])
    .filter(([key]) => childOf(value, key) !== undefined);
  const rightTags = listed.filter(([key, child]) => !faulty.has(key) && closureOf([child]).some(listedValues));
  return [faults.filter(isWrongTag).length, -rightTags.length, -listed.length, faults.length];
}
