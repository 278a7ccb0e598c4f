import { z } from "zod";
import { GRANTS } from "./access.ts";
import { timestamp } from "./envelope.ts";
import { label } from "./fields.ts";

export const ApiKey = z
  .object({
    object: z.literal("api_key"),
    id: z.string(),
    name: z.string(),
    hint: z.string().describe("The last characters of the secret."),
    scopes: z.array(z.string()),
    status: z.enum(["active", "expired", "revoked"]),
    created_by: z.string(),
    created_at: timestamp,
    expires_at: timestamp.nullable(),
    last_used_at: timestamp.nullable().describe("To within five minutes."),
    revoked_at: timestamp.nullable(),
  })
  .meta({ id: "ApiKey" });
export type ApiKey = z.infer<typeof ApiKey>;

export const NewApiKey = ApiKey.extend({ secret: z.string().describe("Not shown again.") }).meta({ id: "NewApiKey" });
export type NewApiKey = z.infer<typeof NewApiKey>;

export const CreateApiKeyRequest = z.strictObject({
  name: label,
  scopes: z.array(z.enum(GRANTS)).min(1).max(100),
  expires_at: z.iso.datetime({ offset: true }).nullable().optional(),
});
export type CreateApiKeyRequest = z.infer<typeof CreateApiKeyRequest>;
