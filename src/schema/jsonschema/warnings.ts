import { didYouMean, editDistance, nearestName } from "../../document/nearest.ts";
import { toPointer } from "../../document/pointer.ts";
import { type Problem, warning } from "../../document/problem.ts";
import { isMap } from "../../document/value.ts";
import { showValue } from "../show.ts";
import { DIALECTS, isLegacy, NOTES } from "./dialect.ts";
import type { Fields } from "./field.ts";
import { type Location, pathOf, placeOf, type Resource } from "./location.ts";
import type { Node } from "./node.ts";

export const ANNOTATION_KEYS = {
  configType: ["x-miru-config-type", "$miru_config_type_slug"],
  filepath: "x-miru-instance-filepath",
  format: "x-miru-instance-format",
  slots: "x-miru-instance-slots",
} as const;

const ANNOTATIONS: readonly string[] = Object.values(ANNOTATION_KEYS).flat();
const ALL_KEYWORDS = new Set(DIALECTS.flatMap(({ keywords }) => [...keywords]));
/** Near-misses are costly to look for. */
const MAX_HINTS = 200;

const pointerOf = (location: Location, key: string): string => toPointer([...pathOf(location), key]);

/** Keywords that look like rules but are none: misspelt, of another dialect, or hidden by `$ref`. */
export function idleKeywords(schemas: readonly Location[]): Problem[] {
  const hints = new Map<string, string>();
  const hintFor = (key: string): string => {
    if (!hints.has(key) && hints.size < MAX_HINTS) {
      const nearest = nearestName(key, [...ALL_KEYWORDS, "default"]) ?? "";
      const isNear =
        key.length > 3 && editDistance(key.toLowerCase(), nearest.toLowerCase()) <= (key.length > 7 ? 2 : 1);
      const isOurs = /^(x-|\$)miru/.test(key);
      hints.set(key, isOurs ? didYouMean(key, ANNOTATIONS) : isNear && nearest ? `; did you mean "${nearest}"?` : "");
    }
    return hints.get(key) ?? "";
  };
  return schemas.flatMap((location) => {
    const { value } = location;
    const { draft, keywords } = (location.resource as Resource).dialect;
    if (!isMap(value)) return [];
    const reasonAgainst = (key: string): string | undefined => {
      if (NOTES.has(key) || ANNOTATIONS.includes(key)) return undefined;
      if (!keywords.has(key)) return ALL_KEYWORDS.has(key) ? ` in ${draft}` : hintFor(key) || undefined;
      const isHidden = key !== "$ref" && key !== "type" && isLegacy(draft) && value.has("$ref");
      return isHidden ? ` beside $ref in ${draft}; put the $ref in an allOf` : undefined;
    };
    return [...value.keys()].flatMap((key) => {
      const reason = reasonAgainst(key);
      return reason ? warning(`${pointerOf(location, key)} has no effect${reason}`, placeOf(location, key)) : [];
    });
  });
}

/** A config file that is given in place of its schema is a valid schema, which accepts anything. */
export function lackOfKeywords(root: Location): Problem[] {
  const keys = isMap(root.value) ? [...root.value.keys()] : [];
  const isKnown = (key: string): boolean => ALL_KEYWORDS.has(key) || NOTES.has(key) || ANNOTATIONS.includes(key);
  if (keys.length === 0 || keys.some(isKnown)) return [];
  return [warning("none of its keys is a JSON Schema keyword, so this schema accepts anything", placeOf(root))];
}

/** References that lead nowhere from definitions that nothing uses. */
export function brokenReferences(schemas: readonly Location[]): Problem[] {
  return schemas.flatMap((location) =>
    [...(location.links ?? [])].flatMap(([keyword, link]) =>
      typeof link === "string"
        ? warning(`${pointerOf(location, keyword)} is unused, and leads nowhere: ${link}`, placeOf(location, keyword))
        : [],
    ),
  );
}

export function ignoredDefaults(nodes: readonly Node[], fields: Fields): Problem[] {
  const candidates = nodes.filter(({ keywords, always }) => keywords.has("default") || always.length > 0);
  return candidates
    .flatMap((node) => fields.of([node]).defaults)
    .flatMap(({ node: { location }, value, faults: [fault] }) => {
      if (!fault) return [];
      const why = `${fault.path.length > 0 ? `${toPointer(fault.path)}: ` : ""}${fault.message}`;
      const message = `the default ${showValue(value)} of ${showValue(location.key)} is ignored, as it breaks its own schema`;
      return warning(`${message}: ${why}`, placeOf(location, "default"));
    });
}
