import { z } from "zod";
import { timestamp, valueText } from "./envelope.ts";

export const AuditEntry = z
  .object({
    object: z.literal("audit_entry"),
    id: z.string(),
    created_at: timestamp,
    actor: z.object({ type: z.enum(["user", "api_key", "device", "system"]), id: z.string(), name: z.string() }),
    action: z.string().describe("resource.verb, in the past tense: device.renamed."),
    subject_id: z.string(),
    device_id: z.string().nullable(),
    device_name: z.string().nullable().describe("The name that the device has now."),
    message: z.string(),
    changes: z.array(
      z.object({
        config_type: z.string().optional().describe("Absent where the change is to a field of the subject."),
        slot: z.string().optional(),
        path: z.string(),
        before: valueText.nullable(),
        after: valueText.nullable(),
      }),
    ),
  })
  .meta({ id: "AuditEntry" });
export type AuditEntry = z.infer<typeof AuditEntry>;

const moment = z.union([z.iso.datetime({ offset: true }), z.iso.date()], {
  error: "expected a date such as 2026-03-01, or a time such as 2026-03-01T12:00:00Z",
});

export const AuditFilter = z.object({
  device_id: z.array(z.string()).optional().describe("Devices, by id or name."),
  actor: z.array(z.string()).optional().describe("Users, keys or devices, by id or name."),
  action: z.array(z.string()).optional().describe("An action, or a resource for all of its actions."),
  subject_id: z.array(z.string()).optional(),
  config_type: z.string().optional(),
  path: z.string().optional().describe("A JSON Pointer or a dotted path: changes at, below or around it."),
  since: moment.optional().describe("From this time on. A date is midnight in UTC."),
  until: moment.optional().describe("Up to this time, which is left out."),
  before: z
    .string()
    .regex(/^aud_\d{1,15}$/, "expected the id of an entry")
    .optional()
    .describe("Only entries older than this one. Unlike an offset, it holds still while the trail grows."),
});
export type AuditFilter = z.infer<typeof AuditFilter>;
