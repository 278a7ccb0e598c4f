import { z } from "zod";
import { ROLES } from "./access.ts";
import { timestamp } from "./envelope.ts";
import { expectedUpdatedAt, isPrintable, label } from "./fields.ts";

const role = z.enum(ROLES);

/** Only a name to sign in with: no mail is ever sent, so `operator@plant` will do. */
const email = z
  .string()
  .trim()
  .toLowerCase()
  .max(254)
  .regex(/^[^\s@]+@[^\s@]+$/, "expected an address such as operator@example.com")
  .refine(isPrintable, "expected printable text");

const password = z.string().min(10, "expected at least 10 characters").max(1024);

export const User = z
  .object({
    object: z.literal("user"),
    id: z.string(),
    email: z.string(),
    name: z.string(),
    role,
    status: z.enum(["invited", "active"]).describe("A user is active from the first sign-in."),
    has_password: z.boolean(),
    created_at: timestamp,
    updated_at: timestamp,
    last_signed_in_at: timestamp.nullable(),
  })
  .meta({ id: "User" });
export type User = z.infer<typeof User>;

const linkKind = z
  .enum(["setup", "password", "sign_in"])
  .describe("setup makes the first admin, password sets a user's password, sign_in only starts a session.");
export type LinkKind = z.infer<typeof linkKind>;

export const Link = z
  .object({
    object: z.literal("link"),
    kind: linkKind,
    path: z.string().describe("Below the server's address: /welcome#TOKEN. It works once and is not shown again."),
    expires_at: timestamp,
  })
  .meta({ id: "Link" });
export type Link = z.infer<typeof Link>;

export const InvitedUser = User.extend({ invitation: Link }).meta({ id: "InvitedUser" });
export type InvitedUser = z.infer<typeof InvitedUser>;

export const CreateUserRequest = z.strictObject({ email, name: label.optional(), role });
export type CreateUserRequest = z.infer<typeof CreateUserRequest>;

export const UpdateUserRequest = z.strictObject({
  name: label.optional(),
  role: role.optional(),
  expected_updated_at: expectedUpdatedAt,
});
export type UpdateUserRequest = z.infer<typeof UpdateUserRequest>;

export const CreateLinkRequest = z.strictObject({ kind: z.enum(["password", "sign_in"]) });
export type CreateLinkRequest = z.infer<typeof CreateLinkRequest>;

export const InspectLinkRequest = z.strictObject({ token: z.string().max(200) });
export type InspectLinkRequest = z.infer<typeof InspectLinkRequest>;

export const LinkInfo = z
  .object({ object: z.literal("link_info"), kind: linkKind, user: User.nullable(), expires_at: timestamp })
  .meta({ id: "LinkInfo" });
export type LinkInfo = z.infer<typeof LinkInfo>;

/** A setup link needs `email` and `password`, a password link `password`, a sign-in link neither. */
export const RedeemLinkRequest = InspectLinkRequest.extend({
  email: email.optional(),
  name: label.optional(),
  password: password.optional(),
});
export type RedeemLinkRequest = z.infer<typeof RedeemLinkRequest>;

export const SignInRequest = z.strictObject({
  email: z.string().trim().toLowerCase().max(254),
  password: z.string().max(1024),
});
export type SignInRequest = z.infer<typeof SignInRequest>;

export const ChangePasswordRequest = z.strictObject({ current_password: z.string().max(1024), new_password: password });
export type ChangePasswordRequest = z.infer<typeof ChangePasswordRequest>;

export const Session = z
  .object({
    object: z.literal("session"),
    user: User.nullable().describe("Null where nobody is signed in."),
    scopes: z.array(z.string()).readonly(),
    csrf_token: z.string().nullable().describe("Goes into the X-CSRF-Token header of every request but GET."),
    setup_needed: z.boolean().describe("No user exists yet."),
  })
  .meta({ id: "Session" });
export type Session = z.infer<typeof Session>;

export const Principal = z
  .object({
    object: z.literal("principal"),
    id: z.string(),
    name: z.string(),
    type: z.enum(["user", "api_key"]),
    scopes: z.array(z.string()).readonly(),
  })
  .meta({ id: "Principal" });
export type Principal = z.infer<typeof Principal>;
