import { toPointer } from "../../document/pointer.ts";
import { isList, isMap, type Value } from "../../document/value.ts";
import { digestOf, sortedKeys } from "../digest.ts";
import type { Linked } from "./link.ts";
import { type Location, pathOf, type ReferenceKeyword } from "./location.ts";

/** The canonical form is in docs/digests.md. Files are numbered as they are met, so their names do not count. */
export function digestOfLinked({ root, files }: Linked): string {
  const tops = new Map(files.map((top) => [top.file, top]));
  const numbers = new Map([[root, 0]]);

  const reference = (from: Location, keyword: string): Value | undefined => {
    const link = from.links?.get(keyword as ReferenceKeyword);
    const top = typeof link === "object" && link.target.file !== from.file ? tops.get(link.target.file) : undefined;
    if (typeof link !== "object" || !top) return undefined;
    if (!numbers.has(top)) numbers.set(top, numbers.size);
    return [BigInt(numbers.get(top) as number), `${toPointer(pathOf(link.resource.root))}#${link.fragment}`];
  };
  const rewrite = (value: Value, at: Location | undefined): Value => {
    if (at && isList(value)) return value.map((item, i) => rewrite(item, at.children?.get(String(i))));
    if (!at || !isMap(value)) return value;
    const member = (key: string): Value =>
      reference(at, key) ?? rewrite(value.get(key) as Value, at.children?.get(key));
    return new Map(sortedKeys(value).map((key) => [key, member(key)]));
  };

  const documents: Value[] = [];
  for (const top of numbers.keys()) documents.push(rewrite(top.value, top));
  return digestOf("jsonschema", documents);
}
