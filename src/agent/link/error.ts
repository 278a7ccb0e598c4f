/** `network`: no answer from the server, try later. `refused`: it said no. `revoked`: this computer is shut out. */
export class LinkError extends Error {
  constructor(
    readonly kind: "network" | "refused" | "revoked",
    message: string,
    readonly status?: number,
    readonly code?: string,
    readonly params: Readonly<Record<string, unknown>> = {},
  ) {
    super(message);
    this.name = "LinkError";
  }
}
