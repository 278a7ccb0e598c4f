import { didYouMean } from "../../document/nearest.ts";
import { filledKeys } from "../jsonschema/defaults.ts";
import type { SchemaField } from "../jsonschema/field.ts";
import type { Node } from "../jsonschema/node.ts";
import { showValue } from "../show.ts";
import { doubted, type Gap, spotOf } from "./gap.ts";
import { mostItems } from "./limits.ts";

/** Compares the two schemas of one key or item, and puts its name before the paths. */
export type ComparePart = (key: string, policy: SchemaField, config: SchemaField) => Gap[];

const isForbidden = ({ sure }: SchemaField): boolean => sure.some(({ refusesAll }) => refusesAll);
const listedIn = ({ sure }: SchemaField): string[] => [...new Set(sure.flatMap((node) => [...node.properties.keys()]))];
const restOf = ({ sure }: SchemaField): Node[] =>
  sure.flatMap((node) => node.additionalProperties ?? node.unevaluatedProperties ?? []);
const patternsOf = ({ sure }: SchemaField): [string, Node][] =>
  sure.flatMap((node) => node.patternProperties.map(([{ source }, each]): [string, Node] => [source, each]));

/** Under `unevaluated…`, what is allowed depends on which branches fit. */
export const hasLooseEnds = ({ sure, possible }: SchemaField): boolean =>
  sure.some((node) => node.unevaluatedProperties || node.unevaluatedItems) &&
  (possible.length > 0 || sure.some(({ contains }) => contains));

export function compareMaps(policy: SchemaField, config: SchemaField, comparePart: ComparePart): Gap[] {
  // Overrides may set only what a policy schema declares, so a key that it leaves out needs only a default.
  const listsKeys = policy.properties !== undefined;
  const keys = [...listedIn(policy), ...policy.required, ...listedIn(config)];
  const declared = [...new Set(keys)].filter((key) => !listsKeys || policy.declares(key));
  let hints = 0;
  const members = declared.flatMap((key): Gap[] => {
    const [own, theirs] = [policy.member(key), config.member(key)];
    if (isForbidden(own)) return [];
    if (!isForbidden(theirs)) return comparePart(key, own, theirs);
    const hint = ++hints <= 20 ? didYouMean(key, config.properties ?? []) : "";
    const [at, rule] = [spotOf(own.sure) ?? spotOf(policy.sure, "required"), spotOf(theirs.sure)];
    return [{ path: [key], allowed: "allows this key", demanded: `has no such key${hint}`, isCertain: true, at, rule }];
  });
  return [...compareRequired(policy, config), ...members, ...compareUnlisted(policy, config, comparePart)];
}

function compareRequired(policy: SchemaField, config: SchemaField): Gap[] {
  const unsure = [...config.required].filter((key) => !policy.required.has(key));
  const filled = new Set(unsure.length > 0 ? [...filledKeys(policy), ...filledKeys(config)] : []);
  const mayRequire = (node: Node): string[] => [...node.required, ...[...node.dependentRequired.values()].flat()];
  const conditional = new Set([...policy.sure, ...policy.possible].flatMap(mayRequire));
  return unsure
    .filter((key) => !filled.has(key) && !policy.member(key).isSupplied && !config.member(key).isSupplied)
    .map((key) => ({
      path: [key],
      allowed: "lets this key be absent",
      demanded: "requires this key, and has no default for it",
      isCertain: !conditional.has(key) && !policy.sure.some(({ keywords }) => keywords.has("minProperties")),
      at: spotOf(policy.sure, "required"),
      rule: spotOf(
        config.sure.filter(({ required }) => required.includes(key)),
        "required",
      ),
    }));
}

/** The keys that neither schema names. Which keys two different patterns have in common is left undecided. */
function compareUnlisted(policy: SchemaField, config: SchemaField, comparePart: ComparePart): Gap[] {
  const [ownPatterns, patterns] = [patternsOf(policy), patternsOf(config)];
  const [ownRest, rest] = [hasLooseEnds(policy) ? [] : restOf(policy), restOf(config)];
  const compare = (own: readonly Node[], theirs: readonly Node[], allowed: string): Gap[] => {
    const [left, right] = [policy.fields.of(own), config.fields.of(theirs)];
    if (isForbidden(left)) return [];
    if (!isForbidden(right)) return own.length === 0 && policy.properties ? [] : comparePart("*", left, right);
    const at = spotOf(own) ?? spotOf(policy.sure);
    const demanded = "takes only the keys that it lists";
    return [{ path: [], allowed, demanded, isCertain: true, isSilent: own.length === 0, at, rule: spotOf(theirs) }];
  };
  const under = (all: [string, Node][], source: string): Node[] =>
    all.filter(([each]) => each === source).map(([, node]) => node);
  const unshared = patterns.filter(([source]) => under(ownPatterns, source).length === 0);

  const gaps = compare(ownRest, rest, "allows any other key (it needs additionalProperties: false)");
  for (const [, node] of unshared) gaps.push(...compare(ownRest, [node], "allows any other key").map(doubted));
  for (const [source, node] of ownPatterns) {
    const allowed = `allows keys that match ${showValue(source)}`;
    const same = under(patterns, source);
    const found = compare([node], same.length > 0 ? same : rest, allowed);
    gaps.push(...(same.length > 0 || patterns.length === 0 ? found : found.map(doubted)));
    for (const [, other] of unshared) gaps.push(...compare([node], [other], allowed).map(doubted));
  }
  const limitsNames = policy.sure.some((node) => node.propertyNames || node.keywords.has("maxProperties"));
  return limitsNames || hasLooseEnds(policy) || hasLooseEnds(config) ? gaps.map(doubted) : gaps;
}

export function compareLists(policy: SchemaField, config: SchemaField, comparePart: ComparePart): Gap[] {
  const fixed = Math.max(0, ...[...policy.sure, ...config.sure].map(({ prefixItems }) => prefixItems.length));
  const gaps = Array.from({ length: Math.min(fixed + 1, mostItems(policy)) }, (_, i) =>
    hasLooseEnds(policy)
      ? comparePart("*", policy.fields.of([]), config.item(i)).map(doubted)
      : comparePart(i < fixed ? String(i) : "*", policy.item(i), config.item(i)),
  ).flat();
  const isUnique = ({ sure }: SchemaField): boolean =>
    sure.some(({ keywords }) => keywords.get("uniqueItems") === true);
  if (!isUnique(config) || isUnique(policy) || mostItems(policy) <= 1) return gaps;
  return gaps.concat({
    path: [],
    allowed: "allows repeated items",
    demanded: "expects unique items",
    isCertain: fixed === 0,
    isSilent: true,
    at: spotOf(policy.sure),
    rule: spotOf(config.sure, "uniqueItems"),
  });
}
