const LONGEST_OUTAGE_WAIT = 30;
const LONGEST_BLOCKED_WAIT = 600;

export interface Attempts {
  /** Since the last connection that lasted. */
  readonly failures: number;
  /** The server's word on how widely its fleet should spread. */
  readonly spreadSeconds: number;
  /** HTTPS works, so it is the network that keeps MQTT out, and will go on doing so. */
  readonly blocked: boolean;
}

/** Spread evenly from zero up, so that a fleet that lost its server together does not return together. */
export function reconnectDelayMs({ failures, spreadSeconds, blocked }: Attempts, random: number): number {
  const growing = Math.min(2 ** failures, blocked ? LONGEST_BLOCKED_WAIT : LONGEST_OUTAGE_WAIT);
  return random * Math.max(growing, spreadSeconds) * 1000;
}
