import type { Value } from "../../document/value.ts";
import { allows, typeOf } from "../jsonschema/compare.ts";
import { completeDefault } from "../jsonschema/defaults.ts";
import type { SchemaField } from "../jsonschema/field.ts";
import { type Choice, closureOf, hasParts, listedValues, type Node } from "../jsonschema/node.ts";
import { TYPE_NAMES } from "../jsonschema/rules/values.ts";
import { Run } from "../jsonschema/run.ts";
import { haveSameRules } from "../jsonschema/same-rules.ts";
import { intersection, typesOf } from "../jsonschema/types.ts";
import type { FieldType } from "../schema.ts";
import { either, showValue } from "../show.ts";
import { doubted, type Gap, spotOf } from "./gap.ts";
import { compareNumbers, compareSizes, fewIntegers } from "./limits.ts";
import { type ComparePart, compareLists, compareMaps, hasLooseEnds } from "./parts.ts";

const ALL_TYPES: readonly FieldType[] = ["object", "array", "string", "number", "boolean", "null"];
/** Comparing two fields costs as much as this many steps of a check. */
const PAIR_STEPS = 200;

const IN_PLACE = ["$ref", "$dynamicRef", "allOf", "anyOf", "oneOf", "if", "then", "else", "dependentSchemas"];

/** Rules that are known to be kept only where the policy schema has the very same, and the type that each bears on. */
const UNCOMPARABLE: readonly [readonly [string, ...string[]], FieldType?][] = [
  [["pattern"], "string"],
  [["contains", "minContains", "maxContains"], "array"],
  [["propertyNames"], "object"],
  [["dependentRequired"], "object"],
  [["dependentSchemas"], "object"],
  [["dependencies"], "object"],
  [["unevaluatedProperties", "properties", "patternProperties", ...IN_PLACE], "object"],
  [["unevaluatedItems", "prefixItems", "contains", ...IN_PLACE], "array"],
  [["if", "then", "else"]],
  [["not"]],
];

/** Finds what one field allows and another refuses. */
export class Comparison {
  private readonly run = new Run();
  private readonly known = new Map<SchemaField, Map<SchemaField, Gap[]>>();

  /** `settled` are the choices, on either side, of which a branch has been taken. */
  compare(policy: SchemaField, config: SchemaField, settled: readonly Choice[]): Gap[] {
    const [first] = config.sure;
    if (!first) return [];
    this.run.spend(PAIR_STEPS, first);
    if (policy.sure.some((own) => haveSameRules(own, first, undefined, this.run))) {
      if (closureOf([first]).length === config.sure.length) return [];
    }
    const values = this.finiteValues(policy);
    if (values) return this.compareValues(values, policy, config);

    const choice = policy.sure.flatMap(({ choices }) => choices).find((each) => !settled.includes(each));
    const gaps = choice
      ? this.compareBranches(policy, config, choice, settled)
      : this.compareByType(policy, config, settled);
    this.run.spend(20 * gaps.length, first);
    return policy.sure.some((node) => node.not) ? gaps.map(doubted) : gaps;
  }

  private readonly comparePart: ComparePart = (key, policy, config) => {
    const row = this.known.get(policy) ?? new Map<SchemaField, Gap[]>();
    this.known.set(policy, row);
    // A recursive pair is met again while it is being compared, and adds nothing new then.
    if (!row.has(config)) row.set(config, []).set(config, this.compare(policy, config, []));
    return (row.get(config) as Gap[]).map((gap) => ({ ...gap, path: [key, ...gap.path] }));
  };

  /** Every value that the field allows, if they are few. */
  private finiteValues(field: SchemaField): readonly Value[] | undefined {
    const types = intersection(field.sure.map(typesOf));
    let values = field.sure.map(listedValues).find(Boolean);
    if (types && [...types].every((type) => type === "boolean" || type === "null")) values ??= [true, false, null];
    return values?.filter((value) => field.sure.every((node) => this.run.fits(node, value)));
  }

  private compareValues(values: readonly Value[], policy: SchemaField, config: SchemaField): Gap[] {
    const refused = values.flatMap((value) => {
      const [fault] = config.faultsOf(completeDefault(config, value), this.run);
      return fault ? { value, fault } : [];
    });
    const fault = refused[0]?.fault;
    if (!fault) return [];
    const keyword = policy.sure.some(({ keywords }) => keywords.has("const")) ? "const" : "enum";
    return [
      {
        path: [],
        allowed: `allows ${either(refused.map(({ value }) => showValue(value)))}`,
        demanded: `refuses that: ${fault.path.map((key) => `${key}: `).join("")}${fault.message}`,
        isCertain: true,
        at: spotOf(policy.sure, keyword),
        rule: spotOf([fault.node], fault.keyword),
      },
    ];
  }

  private compareBranches(policy: SchemaField, config: SchemaField, choice: Choice, settled: readonly Choice[]): Gap[] {
    const owner = policy.sure.find(({ choices }) => choices.includes(choice)) as Node;
    const twins = config.sure
      .filter((node) => haveSameRules(owner, node, [choice.keyword], this.run))
      .flatMap(({ choices }) => choices.filter(({ keyword }) => keyword === choice.keyword));
    return choice.branches.flatMap((branch) =>
      this.compare(policy.fields.of([...closureOf([branch]), ...policy.sure]), config, [...settled, choice, ...twins]),
    );
  }

  private compareByType(policy: SchemaField, config: SchemaField, settled: readonly Choice[]): Gap[] {
    const [own, types] = [policy, config].map(({ sure }) => intersection(sure.map(typesOf)));
    const isWhole = policy.sure.some(({ keywords }) => keywords.get("multipleOf") === 1n);
    // A policy schema that lists properties is about a map, whether it says so or not.
    const meansMap = types?.has("object") && policy.sure.some(({ properties }) => properties.size > 0);
    const implied = meansMap ? ALL_TYPES.slice(0, 1) : ALL_TYPES;
    const ownTypes = [...(own ?? implied)].map((type) => (type === "number" && isWhole ? "integer" : type));
    const listed = config.sure.map(listedValues).find(Boolean);
    const isAccepted = (type: FieldType): boolean =>
      allows(types, type) && (!listed || type === "boolean" || type === "null" || type === "integer");

    const refused = ownTypes.filter((type) => !isAccepted(type));
    const gaps = ownTypes.filter(isAccepted).flatMap((type) => this.compareType(policy, config, type, settled));
    if (refused.length === 0) return gaps;
    const names = (all: Iterable<FieldType>): string => either([...all].map((type) => TYPE_NAMES[type]));
    const expected = listed ? either(listed.map(showValue)) : names(types ?? []);
    return gaps.concat({
      path: [],
      allowed: own ? `allows ${names(refused)}${listed ? " with no enum" : ""}` : "allows any type",
      demanded: expected ? `expects ${expected}` : "allows nothing here",
      isCertain: !policy.sure.some((node) => node.condition || (listed && node.pattern)),
      isSilent: !own || listed !== undefined,
      at: spotOf(policy.sure, "type"),
      rule: spotOf(config.sure, listed ? "enum" : "type"),
    });
  }

  private compareType(policy: SchemaField, config: SchemaField, type: FieldType, settled: readonly Choice[]): Gap[] {
    const isFitting = (value: Value): boolean => policy.sure.every((node) => this.run.fits(node, value));
    if (type === "boolean" || type === "null") {
      const values = [true, false, null].filter((value) => typeOf(value) === type && isFitting(value));
      return this.compareValues(values, policy, config);
    }
    const gaps = [
      ...(type === "number" || type === "integer" ? compareNumbers(policy, config, type === "integer") : []),
      ...compareSizes(policy, config, type),
      ...(type === "array" ? compareLists(policy, config, this.comparePart) : []),
      ...(type === "object" ? compareMaps(policy, config, this.comparePart) : []),
    ];
    const others = [...this.compareChoices(policy, config, type, settled), ...this.compareOthers(policy, config, type)];
    const integers = type === "integer" ? fewIntegers(policy)?.filter(isFitting) : undefined;
    const listed = config.sure.map(listedValues).find(Boolean);
    if (integers && (listed || [...gaps, ...others].some(({ isCertain }) => !isCertain))) {
      return this.compareValues(integers, policy, config);
    }
    if (listed) {
      const [at, rule] = [spotOf(policy.sure, "type"), spotOf(config.sure, "enum")];
      const demanded = `expects ${either(listed.map(showValue))}`;
      return [{ path: [], allowed: "allows other integers", demanded, isCertain: true, isSilent: true, at, rule }];
    }

    // A condition in the policy schema may narrow whatever it mentions.
    const conditionals = policy.possible.filter((node) => !policy.sure.includes(node));
    const isConditional = policy.sure.some((node) => node.condition || node.dependentSchemas.size > 0);
    const isNarrowed = ({ path: [key] }: Gap): boolean =>
      key === undefined || type === "array" || conditionals.some((node) => node.properties.has(key) || node.not);
    return [...gaps, ...others].map((gap) => (isConditional && isNarrowed(gap) ? doubted(gap) : gap));
  }

  private compareChoices(policy: SchemaField, config: SchemaField, type: FieldType, settled: readonly Choice[]): Gap[] {
    const open = config.sure.flatMap((node) => node.choices.map((choice) => ({ node, choice })));
    return open.flatMap(({ node, choice }) => {
      if (settled.includes(choice)) return [];
      const fields = choice.branches
        .map((branch) => config.fields.of([branch]))
        .filter(({ types }) => allows(types, type) || (type === "number" && allows(types, "integer")));
      const results = fields.map((branch) => {
        this.run.spend(PAIR_STEPS, node);
        const isOpenNumber = !allows(branch.types, type) || (type !== "integer" && branch.sure.some(listedValues));
        return isOpenNumber ? undefined : this.compareType(policy, branch, type, [...settled, choice]);
      });
      if (results.length === 1 && results[0]) return results[0];
      const fitting = fields.filter((_, i) => results[i]?.length === 0);
      const isAlone = fields.every((field) => field === fitting[0] || this.areApart(policy, field));
      if (fitting.length > 0 && (choice.keyword === "anyOf" || isAlone)) return [];
      const tagged = fields.filter((field) => !this.areApart(policy, field));
      const only = tagged.length === 1 ? results[fields.indexOf(tagged[0] as SchemaField)] : undefined;
      return (
        only ?? {
          path: [],
          allowed: `allows ${TYPE_NAMES[type]}`,
          demanded: `expects ${choice.keyword === "oneOf" ? "exactly one" : "a"} branch of its ${choice.keyword} to fit`,
          isCertain: tagged.length === 0 || results.every((result) => !result),
          isSilent: true,
          at: spotOf(policy.sure),
          rule: spotOf([node], choice.keyword),
        }
      );
    });
  }

  /** Whether a key that the policy schema requires has only values that the branch refuses. */
  private areApart(policy: SchemaField, branch: SchemaField): boolean {
    return [...policy.required].some((key) =>
      this.finiteValues(policy.member(key))?.every((value) => branch.member(key).faultsOf(value, this.run).length > 0),
    );
  }

  private compareOthers(policy: SchemaField, config: SchemaField, type: FieldType): Gap[] {
    const shapers = config.sure.filter(hasParts).length;
    return config.sure.flatMap((node) =>
      UNCOMPARABLE.flatMap(([keywords, only = type]) => {
        const [keyword] = keywords;
        if (only !== type || !node.keywords.has(keyword)) return [];
        const isRest = keyword.startsWith("unevaluated");
        if (isRest && !hasLooseEnds(config) && closureOf([node]).filter(hasParts).length === shapers) return [];
        if (policy.sure.some((own) => haveSameRules(own, node, keywords, this.run))) return [];
        const demanded = keyword === "pattern" ? `expects the pattern ${showValue(node.pattern?.source ?? "")}` : "";
        return {
          path: [],
          allowed: "",
          demanded: demanded || `has a rule under ${keyword}`,
          isCertain: false,
          at: spotOf(policy.sure, keyword),
          rule: spotOf([node], keyword),
        };
      }),
    );
  }
}
