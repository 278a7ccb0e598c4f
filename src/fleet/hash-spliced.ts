import { LRUCache } from "lru-cache";
import type { Splice } from "../document/document.ts";
import { applySplices } from "../document/write.ts";

/** A source as UTF-8, followed by room in which each of its files is put together. */
interface Bench {
  readonly bytes: Buffer;
  readonly length: number;
  /** Where each UTF-16 code unit starts; absent where the source is ASCII. */
  readonly offsets: Uint32Array | undefined;
}

const SPARE = 4096;
const benches = new LRUCache<string, Bench>({
  max: 64,
  maxSize: 64_000_000,
  sizeCalculation: ({ length }) => length * 6 + SPARE,
});

function makeBench(source: string): Bench {
  const length = Buffer.byteLength(source);
  const bytes = Buffer.alloc(length * 2 + SPARE);
  bytes.write(source);
  if (length === source.length) return { bytes, length, offsets: undefined };
  const offsets = new Uint32Array(source.length + 1);
  let unit = 0;
  for (const char of source) {
    offsets[unit + char.length] = (offsets[unit] as number) + Buffer.byteLength(char);
    unit += char.length;
  }
  return { bytes, length, offsets };
}

const sha256 = (content: string | Uint8Array): string => Bun.CryptoHasher.hash("sha256", content, "hex");

/** The SHA-256 of `source` with `splices` applied, at the cost of copying and hashing the bytes and no more. */
export function hashSpliced(source: string, splices: readonly Splice[]): string {
  if (splices.length === 0) return sha256(source);
  let bench = benches.get(source);
  if (!bench) {
    bench = makeBench(source);
    benches.set(source, bench);
  }
  const { bytes, length, offsets } = bench;
  let [read, written] = [0, length];
  for (const { start, end, text } of splices) {
    const from = offsets?.[start] ?? start;
    if (written + length - read + text.length * 3 > bytes.length) return sha256(applySplices(source, splices));
    bytes.copyWithin(written, read, from);
    written += from - read;
    written += bytes.write(text, written);
    read = offsets?.[end] ?? end;
  }
  bytes.copyWithin(written, read, length);
  return sha256(bytes.subarray(length, written + length - read));
}
