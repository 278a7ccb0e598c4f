export const MAX_FILE_BYTES: number = 10 * 1024 * 1024;

/** Maps and lists inside one another, counted with aliases expanded. */
export const MAX_DEPTH = 100;

/** What the aliases of one file may add to it, all told. */
export const MAX_ALIAS_VALUES = 2_000_000;
export const MAX_ALIAS_CHARACTERS = 50_000_000;

/** Keys, values, punctuation and gaps in a file with rare YAML, which takes far more memory to read. */
export const MAX_RARE_YAML_TOKENS = 1_000_000;

/** Converting an integer takes time that grows faster than its length. */
export const MAX_INTEGER_DIGITS = 1000;

export const TOO_LARGE = "the file is larger than the limit of 10 MB";
export const TOO_DEEP: string = `nested deeper than the limit of ${MAX_DEPTH} levels`;
