export type Draft = "draft-04" | "draft-06" | "draft-07" | "2019-09" | "2020-12";

export interface Dialect {
  readonly draft: Draft;
  /** The keywords that have an effect. */
  readonly keywords: ReadonlySet<string>;
}

const words = (text: string): string[] => text.split(/\s+/);

/** Keywords that hold one schema (`items` may hold a list), or a list or map of many. */
export const SUBSCHEMAS: ReadonlyMap<string, "one" | "many"> = new Map([
  ...words(`not if then else items additionalItems contains additionalProperties propertyNames
    unevaluatedItems unevaluatedProperties contentSchema`).map((keyword) => [keyword, "one"] as const),
  ...words(`allOf anyOf oneOf prefixItems properties patternProperties dependentSchemas dependencies
    $defs definitions`).map((keyword) => [keyword, "many"] as const),
]);

/** Keywords that never change a verdict. */
export const NOTES: ReadonlySet<string> = new Set(
  words(`title description default examples deprecated readOnly writeOnly $comment format contentEncoding
    contentMediaType contentSchema $defs definitions $schema $id id $anchor $vocabulary`),
);

const VALIDATION = words(`type enum const multipleOf maximum exclusiveMaximum minimum exclusiveMinimum maxLength
  minLength pattern maxItems minItems uniqueItems maxContains minContains maxProperties minProperties required
  dependentRequired`);
const APPLICATORS = words(`allOf anyOf oneOf not if then else dependentSchemas prefixItems items additionalItems
  contains properties patternProperties additionalProperties propertyNames`);
const UNEVALUATED = words("unevaluatedItems unevaluatedProperties");

const LATEST = [...VALIDATION, ...APPLICATORS, ...UNEVALUATED, ...words("$ref $dynamicRef $dynamicAnchor")];

function dialect(draft: Draft, from: Iterable<string>, without: string, added = ""): Dialect {
  const dropped = words(without);
  return { draft, keywords: new Set([...from, ...words(added)].filter((word) => word && !dropped.includes(word))) };
}

export const DRAFT_2020: Dialect = dialect("2020-12", LATEST, "additionalItems");
const DRAFT_2019 = dialect(
  "2019-09",
  LATEST,
  "prefixItems $dynamicRef $dynamicAnchor",
  "$recursiveRef $recursiveAnchor",
);
const DRAFT_07 = dialect(
  "draft-07",
  DRAFT_2019.keywords,
  `$recursiveRef $recursiveAnchor unevaluatedItems unevaluatedProperties maxContains minContains dependentRequired
    dependentSchemas`,
  "dependencies",
);
const DRAFT_06 = dialect("draft-06", DRAFT_07.keywords, "if then else");
const DRAFT_04 = dialect("draft-04", DRAFT_06.keywords, "const contains propertyNames");

export const DIALECTS: readonly Dialect[] = [DRAFT_2020, DRAFT_2019, DRAFT_07, DRAFT_06, DRAFT_04];

/** Before 2019-09, `$ref` hides the keywords beside it, and an `$id` may be an anchor. */
export function isLegacy(draft: Draft): boolean {
  return draft.startsWith("draft-");
}

export function metaSchemaUri(draft: Draft): string {
  return isLegacy(draft) ? `http://json-schema.org/${draft}/schema` : `https://json-schema.org/draft/${draft}/schema`;
}

/** People write these addresses with either scheme, and with or without the `#`. */
export function standardDialect(uri: string): Dialect | undefined {
  const bare = (text: string): string => text.replace(/^https?:|#$/g, "");
  if (bare(uri) === "//json-schema.org/schema") return DRAFT_2020;
  return DIALECTS.find(({ draft }) => bare(metaSchemaUri(draft)) === bare(uri));
}

const VOCABULARY = /^https:\/\/json-schema\.org\/draft\/(?:2019-09|2020-12)\/vocab\/([a-z-]+)$/;

export function isKnownVocabulary(uri: string): boolean {
  return VOCABULARY.test(uri) && !uri.endsWith("/format-assertion");
}

/** The dialect of a team's own meta-schema, which may leave vocabularies out. */
export function withVocabularies({ draft, keywords }: Dialect, uris: readonly string[]): Dialect {
  const names = uris.map((uri) => VOCABULARY.exec(uri)?.[1]);
  const dropped = [
    names.includes("validation") ? [] : VALIDATION,
    names.includes("applicator") ? [] : APPLICATORS,
    names.includes(draft === "2019-09" ? "applicator" : "unevaluated") ? [] : UNEVALUATED,
  ];
  return dialect(draft, keywords, dropped.flat().join(" "));
}
