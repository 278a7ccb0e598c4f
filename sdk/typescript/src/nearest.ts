function distance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  const at = (j: number): number => row[j] as number;
  for (let i = 0; i < a.length; i++) {
    let diagonal = i;
    row[0] = i + 1;
    for (let j = 0; j < b.length; j++) {
      [diagonal, row[j + 1]] = [at(j + 1), Math.min(diagonal + Number(a[i] !== b[j]), at(j + 1) + 1, at(j) + 1)];
    }
  }
  return at(b.length);
}

/** Compares each key with as many dotted parts of `rest` as it has itself. */
export function didYouMean(rest: string, keys: Iterable<string>): string {
  let [best, hint] = [Infinity, ""];
  for (const key of keys) {
    const name = rest.split(".", key.split(".").length).join(".");
    const limit = Math.max(2, Math.floor(name.length / 2));
    if (name.length > 200 || Math.abs(key.length - name.length) > limit) continue;
    const found = distance(name.toLowerCase(), key.toLowerCase());
    if (found <= limit && found < best) [best, hint] = [found, `; did you mean "${key}"?`];
  }
  return hint;
}
