const PYTHON = /^_?Py/;
/** KCL's built-in functions that touch files, the environment or the network. */
const REACHES_OUT = /^kcl_(file_\w+|crypto_file\w+|\w+_to_file|net_fqdn|plugin_invoke\w*)$/;

// ELF64, little-endian.
const HEADER = { sections: 0x28, sectionSize: 0x3a, sectionCount: 0x3c };
const SECTION = { type: 4, offset: 24, size: 32, link: 40, dynamicSymbols: 11 };
const SYMBOL = { length: 24, info: 4, section: 6, value: 8, weak: 2 << 4 };

/**
 * Edits the table of dynamic symbols in KCL's library, and no code. Its references to Python become optional, so it
 * loads without one. Its functions that reach out become undefined, so no KCL program can call them.
 */
export function detachKcl(library: Buffer): Buffer {
  const wide = (at: number): number => Number(library.readBigUInt64LE(at));
  const sections = Array.from(
    { length: library.readUInt16LE(HEADER.sectionCount) },
    (_, i) => wide(HEADER.sections) + i * library.readUInt16LE(HEADER.sectionSize),
  );
  const table = sections.find((at) => library.readUInt32LE(at + SECTION.type) === SECTION.dynamicSymbols);
  if (table === undefined) throw new Error("KCL's library has no table of dynamic symbols");
  const names = wide((sections[library.readUInt32LE(table + SECTION.link)] as number) + SECTION.offset);

  const start = wide(table + SECTION.offset);
  for (let at = start; at < start + wide(table + SECTION.size); at += SYMBOL.length) {
    const nameAt = names + library.readUInt32LE(at);
    const name = library.toString("latin1", nameAt, library.indexOf(0, nameAt));
    if (!PYTHON.test(name) && !REACHES_OUT.test(name)) continue;
    library.writeUInt8(SYMBOL.weak, at + SYMBOL.info);
    library.writeUInt16LE(0, at + SYMBOL.section);
    library.writeBigUInt64LE(0n, at + SYMBOL.value);
  }
  return library;
}
