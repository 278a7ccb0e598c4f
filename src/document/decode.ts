import { MAX_FILE_BYTES, TOO_LARGE } from "./limits.ts";
import { lineFinder } from "./lines.ts";
import { InputError } from "./problem.ts";

export interface DecodeOptions {
  /** The code page to assume for a file that is not Unicode. Without it, such a file is refused. */
  readonly legacy?: "windows-1252";
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

const SAVE_AS_UTF8 = "save the file as UTF-8";

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
export function decodeText(bytes: Uint8Array, file: string, { legacy }: DecodeOptions = {}): string {
  if (bytes.length > MAX_FILE_BYTES) throw new InputError(TOO_LARGE, { file });
  if (opensWith(bytes, 0xff, 0xfe, 0, 0) || opensWith(bytes, 0, 0, 0xfe, 0xff)) {
    throw new InputError(`the text is in UTF-32; ${SAVE_AS_UTF8}`, { file, line: 1 });
  }
  const marked = markedEncoding(bytes);
  const encoding = marked ?? unmarkedEncoding(bytes);
  let text = decodeStrictly(bytes, encoding, false);
  if (text === undefined && legacy && !marked && encoding === "utf-8" && !partlyUtf8(bytes)) {
    text = new TextDecoder(legacy).decode(bytes);
  }
  if (text === undefined) throw undecodable(bytes, encoding, file);
  const zero = text.indexOf("\0");
  if (zero >= 0) throw new InputError("expected text, found a zero byte", { file, line: lineFinder(text)(zero) });
  return withoutByteOrderMark(text);
}

export function withoutByteOrderMark(text: string): string {
  return text.startsWith("\ufeff") ? text.replace(/^\ufeff+/, "") : text;
}

function opensWith(bytes: Uint8Array, ...mark: number[]): boolean {
  return mark.every((byte, i) => bytes[i] === byte);
}

function markedEncoding(bytes: Uint8Array): Encoding | undefined {
  if (opensWith(bytes, 0xef, 0xbb, 0xbf)) return "utf-8";
  if (opensWith(bytes, 0xff, 0xfe)) return "utf-16le";
  return opensWith(bytes, 0xfe, 0xff) ? "utf-16be" : undefined;
}

/** Text in any script has some ASCII punctuation, and UTF-16 gives each such character a zero on the same side. */
function unmarkedEncoding(bytes: Uint8Array): Encoding {
  if (bytes.length > 1 && (bytes[0] === 0) !== (bytes[1] === 0)) return bytes[0] === 0 ? "utf-16be" : "utf-16le";
  const sample = Math.min(bytes.length, 4096);
  let little = 0;
  let big = 0;
  for (let i = 0; i + 1 < sample; i += 2) {
    if (bytes[i] !== 0 && bytes[i + 1] === 0) little++;
    if (bytes[i] === 0 && bytes[i + 1] !== 0) big++;
  }
  const zeros = Math.max(little, big);
  if (zeros * 20 <= sample || zeros < 2) return "utf-8";
  return little > big ? "utf-16le" : "utf-16be";
}

function decodeStrictly(bytes: Uint8Array, encoding: Encoding, stream: boolean): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes, { stream });
  } catch {
    return undefined;
  }
}

function undecodable(bytes: Uint8Array, encoding: Encoding, file: string): InputError {
  let good = 0;
  let bad = bytes.length + 1;
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (decodeStrictly(bytes.subarray(0, middle), encoding, true) === undefined) bad = middle;
    else good = middle;
  }
  const before = decodeStrictly(bytes.subarray(0, good), encoding, true) ?? "";
  const place = { file, line: lineFinder(before)(before.length) };
  if (encoding !== "utf-8") return new InputError(`the UTF-16 text is damaged or cut short; ${SAVE_AS_UTF8}`, place);
  const byte = (bytes[new TextEncoder().encode(before).length] ?? 0).toString(16).toUpperCase();
  const found = `found the byte 0x${byte}, probably text in a legacy code page such as Windows-1252`;
  return new InputError(`expected UTF-8, ${found}; ${SAVE_AS_UTF8}`, place);
}

/** A file that mixes UTF-8 with a legacy code page reads wrongly in both. */
function partlyUtf8(bytes: Uint8Array): boolean {
  return /[^\p{ASCII}\ufffd]/u.test(new TextDecoder().decode(bytes));
}
