export const webhookArgument = {
  type: "positional",
  required: true,
  description: "The webhook's id, from miru webhook list",
} as const;

export const eventFlag = {
  type: "string",
  valueHint: "TYPE",
  description: "Send only this event, such as deployment.failed; may be repeated",
} as const;

export function webhookPath(id: string): string {
  return `/webhooks/${encodeURIComponent(id)}`;
}
