/** A file compressed with Zstandard. */
export interface PackedFile {
  readonly path: string;
  /** Of its content once unpacked. */
  readonly sha256: string;
}

export interface PackedEngine {
  /** The program that runs both languages. CUE is inside it. */
  readonly helper?: PackedFile;
  readonly kcl?: PackedFile;
  /** Why a part is missing. */
  readonly lack?: string;
}

/** Run from source, this builds what is not built yet. scripts/build.ts replaces it with the embedded files. */
export async function findPackedEngine(): Promise<PackedEngine> {
  return (await import("../../../scripts/build-engine.ts")).buildEngine();
}
