import { expect, test } from "bun:test";
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { reconnectDelayMs } from "../../src/agent/link/backoff.ts";
import { parseHttpsUrl, parseListen, parsePublicHost } from "../../src/cli/server-address.ts";
import { applyDelta } from "../../src/document/delta.ts";
import { parseDocument } from "../../src/document/parse.ts";
import { toPointer } from "../../src/document/pointer.ts";
import { fingerprintOf, parseToken, printToken } from "../../src/protocol/trust.ts";
import { findBooleans, mayHoldBareWords } from "../../src/server/agent-api/booleans.ts";
import { composeDeltas } from "../../src/server/agent-api/compose-delta.ts";
import { limitPacketSize, MAX_PACKET_BYTES } from "../../src/server/broker/access.ts";
import { createLog } from "../../src/server/log.ts";

const seeded = { seed: 7, numRuns: 500 };

test("composing two deltas of one base gives a delta between their texts, which splits no character", () => {
  const letters = fc.array(fc.constantFrom("a", "b", "\n", "🤖", "🤗"), { maxLength: 40, size: "max" });
  const steps = fc.array(
    fc.oneof(
      fc.tuple(fc.nat(40), fc.nat(12)),
      letters.map((text) => text.slice(0, 3).join("")),
    ),
  );
  fc.assert(
    fc.property(letters, steps, steps, (characters, ...both) => {
      const offset = (index) => characters.slice(0, index).join("").length;
      const inUnits = (step) =>
        typeof step === "string" ? step : [offset(step[0]), offset(step[0] + step[1]) - offset(step[0])];
      const base = characters.join("");
      const [older, newer] = both.map((delta) => delta.map(inUnits));
      const composed = composeDeltas(base, older, newer);
      expect(applyDelta(applyDelta(base, older), composed)).toBe(applyDelta(base, newer));
      for (const step of composed) expect(applyDelta(applyDelta(base, older), [step]).isWellFormed()).toBe(true);
    }),
    { ...seeded, numRuns: 3000 },
  );
});

test("the quick search for booleans finds what the full parser finds", () => {
  const everyBoolean = { types: new Set(["boolean"]), child: () => everyBoolean };
  const word = fc.constantFrom("yes", "No", "ON", "off", "true", "1.0", "nope", "turn on");
  const key = fc.constantFrom(
    "a",
    "on",
    "010",
    "1.0",
    "7",
    "/**",
    "'q'",
    "__proto__",
    "null",
    "~",
    "0x1F",
    ".inf",
    "True",
  );
  const shape = fc.constantFrom(
    (k, w) => `  ${k}: ${w}\n`,
    (k, w) => `  ${k}:   ${w}  # so: on\r\n`,
    (k, w) => `  ${k}:\n    ${w}\n`,
    (k, w) => `  ${k}:\n  - 1\n  - ${w}\n`,
    (k, w) => `  ${k}: [${w},{"b":${w}}]\n`,
    (k, w) => `  ${k}: &it ${w}\n  again: *it\n`,
    (k, w) => `  base: &map {${k}: ${w}}\n  merged:\n    <<: *map\n`,
    (k, w) => `  ${k}: |\n    text: ${w}\n`,
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(shape, key, word), { minLength: 1, maxLength: 3 }), (entries) => {
      const text = entries.map(([write, k, w], i) => `group${i}:\n${write(k, w)}`).join("");
      const expected = parseDocument(text, { file: "f.yaml" }).bareWords.map(toPointer);
      const found = mayHoldBareWords(text) ? findBooleans(text, everyBoolean) : [];
      expect(found.sort()).toEqual(expected.sort());
    }),
    seeded,
  );
});

test("a bare word is noticed from a delta wherever it is noticed in the text that the delta makes", () => {
  const part = fc.constantFrom("o", "n", "no", "ff", "x", " ", "    ", ":", "\n", "\r\n", "#", ",");
  const text = (maxLength) => fc.array(part, { maxLength, size: "max" }).map((parts) => parts.join(""));
  let onlyAtSeams = 0;
  fc.assert(
    fc.property(text(20), fc.array(fc.oneof(fc.tuple(fc.nat(30), fc.nat(20)), text(2))), (base, steps) => {
      const within = ([start, length]) => [Math.min(start, base.length), base.slice(start, start + length).length];
      const delta = steps.map((step) => (typeof step === "string" ? step : within(step)));
      const inText = mayHoldBareWords(applyDelta(base, delta));
      if (inText && !mayHoldBareWords(base)) onlyAtSeams++;
      expect(mayHoldBareWords(base, delta)).toBe(inText || mayHoldBareWords(base));
    }),
    { ...seeded, numRuns: 5000 },
  );
  expect(onlyAtSeams).toBeGreaterThan(50);
});

test("the packet limit passes small packets and stops the first large one, however the bytes are split", () => {
  const packet = (size) => {
    const length = size < 128 ? [size] : [(size % 128) | 128, size >> 7];
    return Buffer.concat([Buffer.from([0x82, ...length]), Buffer.alloc(size, 0xff)]);
  };
  const size = fc.oneof(fc.nat(300), fc.constantFrom(MAX_PACKET_BYTES, MAX_PACKET_BYTES + 1));
  fc.assert(
    fc.property(fc.array(size, { maxLength: 5 }), fc.integer({ min: 1, max: 400 }), (sizes, step) => {
      const stream = new PassThrough();
      limitPacketSize(stream);
      const bytes = Buffer.concat(sizes.map(packet));
      for (let at = 0; at < bytes.length && !stream.destroyed; at += step) {
        stream.push(bytes.subarray(at, at + step));
        stream.read();
      }
      expect(stream.destroyed).toBe(sizes.some((bytes) => bytes > MAX_PACKET_BYTES));
    }),
    { ...seeded, numRuns: 200 },
  );
});

test("a large fleet returns within a minute of its server however long that was away, and never all at once", () => {
  for (const failures of [0, 3, 2000]) {
    const delay = (random) => reconnectDelayMs({ failures, spreadSeconds: 41, blocked: false }, random);
    expect([delay(0), delay(0.5), delay(1)]).toEqual([0, 20_500, 41_000]);
  }
  expect(reconnectDelayMs({ failures: 0, spreadSeconds: 1, blocked: false }, 1)).toBe(1000);
  expect(reconnectDelayMs({ failures: 50, spreadSeconds: 1, blocked: false }, 1)).toBe(30_000);
  expect(reconnectDelayMs({ failures: 50, spreadSeconds: 1, blocked: true }, 1)).toBe(600_000);
});

test("a token survives being wrapped, and no part of one passes for it", () => {
  const ticket = { secret: "s", ca: "f", servers: ["https://miru.example.com:8443"] };
  const token = printToken("activation", ticket);
  expect(parseToken(` ${token.slice(0, 30)}\r\n${token.slice(30)}\n`)).toEqual(ticket);
  for (let end = 0; end < token.length; end++) expect(parseToken(token.slice(0, end))).toBeUndefined();
  expect(parseToken(printToken("activation", { ...ticket, servers: ["http://miru.example.com"] }))).toBeUndefined();
});

test("a certificate added after the real one changes the fingerprint", () => {
  const block = (body) => `-----BEGIN CERTIFICATE-----\n${body}\n-----END CERTIFICATE-----\n`;
  expect(fingerprintOf(`note\n${block("AAAA").replaceAll("\n", "\r\n")}`)).toBe(fingerprintOf(block("AAAA")));
  expect(fingerprintOf(block("AAAA") + block("BBBB"))).not.toBe(fingerprintOf(block("AAAA")));
});

test("addresses are read in their usual forms", () => {
  expect(["8443", ":0", "[::]:1", "Miru.local:443"].map((text) => parseListen("listen", text))).toEqual([
    { host: "0.0.0.0", port: 8443 },
    { host: "0.0.0.0", port: 0 },
    { host: "::", port: 1 },
    { host: "miru.local", port: 443 },
  ]);
  expect(["fd00::1", "[fd00::1]:443", "bücher.example"].map(parsePublicHost)).toEqual([
    { host: "fd00::1" },
    { host: "fd00::1", port: 443 },
    { host: "xn--bcher-kva.example" },
  ]);
  for (const text of ["host", "host:70000", "a b:1", ""])
    expect(() => parseListen("listen", text)).toThrow("HOST:PORT");
  expect(() => parsePublicHost("https://miru.example.com")).toThrow("--public-host");
  expect(parseHttpsUrl("it", "https://miru.example.com:443/")).toBe("https://miru.example.com");
  for (const text of ["http://a", "https://a/b", "https://u@a"])
    expect(() => parseHttpsUrl("it", text)).toThrow("no path");
});

test("the log is one JSON object a line, with secrets hidden by name and by shape", () => {
  const lines = [];
  const log = createLog((line) => lines.push(line), "warn");
  const token = printToken("provisioning", { secret: "s", ca: "f", servers: [] });
  log("info", "quiet");
  log("warn", "two\nlines", { password: "hunter2", error: `bad ${token} and eyJhbGciOiJIUzI1NiJ9.e30.sig`, n: 1n });
  expect(lines.map((line) => line.split("\n").length)).toEqual([2]);
  expect(JSON.parse(lines[0])).toMatchObject({ password: "[hidden]", error: "bad [hidden] and [hidden]", n: "1" });
});
