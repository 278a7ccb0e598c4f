/** Every failure of this package. `code` is stable; the message is for people. */
export class MiruError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: { cause: unknown }) {
    super(message, options);
    this.name = "MiruError";
    this.code = code;
  }
}
