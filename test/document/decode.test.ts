import { expect, test } from "bun:test";
import { decodeText } from "../../src/document/decode.ts";
import { MAX_FILE_BYTES } from "../../src/document/limits.ts";

const TEXT = "größe: 速度 😀\r\nb: 1\r\n";
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const legacy = Buffer.from("a: 1\nb: 2\nc: gr\xf6\xdfe \x80\n", "latin1");

test.each([
  ["UTF-8", Buffer.from(TEXT)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16LE with a mark", utf16(`\ufeff${TEXT}`)],
  ["UTF-16BE with a mark", utf16(`\ufeff${TEXT}`).swap16()],
  ["UTF-16LE", utf16(TEXT)],
  ["UTF-16BE", utf16(TEXT).swap16()],
])("%s gives the same text", (_, bytes) => expect(decodeText(bytes, "a.yaml")).toBe(TEXT));

test("UTF-16 with no mark is recognised in text that is mostly not Latin", () => {
  const text = `# ${"速度".repeat(300)}\na: 1\n`;
  expect(decodeText(utf16(text), "a.yaml")).toBe(text);
});

test("a legacy code page is named with its line, unless it is expected", () => {
  expect(() => decodeText(legacy, "a.yaml")).toThrow("a.yaml:3: expected UTF-8, found the byte 0xF6");
  expect(decodeText(legacy, "a.csv", { legacy: "windows-1252" })).toEndWith("größe €\n");
  expect(decodeText(Buffer.from(TEXT), "a.csv", { legacy: "windows-1252" })).toBe(TEXT);
});

test.each([
  ["cut UTF-8", Buffer.from("a\né").subarray(0, 3), "a.yaml:2: expected UTF-8, found the byte 0xC3"],
  ["cut UTF-16", utf16("\ufeffa\nbc").subarray(0, 9), "a.yaml:2: the UTF-16 text is damaged"],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), "UTF-32"],
  ["a zero byte", Buffer.from("a: 1\nb: \0\n"), "a.yaml:2: expected text, found a zero byte"],
  ["a file padded with zeros", Buffer.from(`a: 1\n${"\0".repeat(40)}`), "a.yaml:2: expected text, found a zero byte"],
  ["too large a file", new Uint8Array(MAX_FILE_BYTES + 1), "limit of 10 MB"],
])("%s is refused", (_, bytes, message) => expect(() => decodeText(bytes, "a.yaml")).toThrow(message));
