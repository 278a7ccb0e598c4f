import type { ChangePasswordRequest, SignInRequest } from "../../protocol/user.ts";
import { ApiError } from "../api/error.ts";
import { type RateLimit, returnToken, takeToken } from "../api/rate-limit.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { hashPassword, isPasswordOf, setPassword } from "../users/password.ts";
import { findUser, type UserRow } from "../users/row.ts";
import { startSession } from "./store.ts";

// Only failures count. The tight limit is per account and address, so that one stranger cannot lock a user out.
const FROM_ONE_PLACE: RateLimit = { name: "failed sign-ins to this account from here", burst: 10, perSecond: 1 / 60 };
const PER_ACCOUNT: RateLimit = { name: "failed sign-ins to this account", burst: 100, perSecond: 1 / 10 };
const PER_ADDRESS: RateLimit = { name: "failed sign-ins from this address", burst: 100, perSecond: 1 };

async function checkPassword(
  ctx: Context,
  address: string,
  email: string,
  password: string,
): Promise<UserRow | undefined> {
  const user = findUser(ctx, email);
  const account = user?.email ?? email;
  const limits = [
    [PER_ADDRESS, address],
    [FROM_ONE_PLACE, `${address} ${account}`],
    [PER_ACCOUNT, account],
  ] as const;
  for (const [limit, key] of limits) takeToken(ctx, limit, key);
  if (!(await isPasswordOf(user, password))) return undefined;
  for (const [limit, key] of limits) returnToken(ctx, limit, key);
  return user;
}

/** Hashing takes a while, in which the user may be removed or get a new password. */
function isCurrent(ctx: Context, user: UserRow | undefined): user is UserRow {
  return user !== undefined && findUser(ctx, user.id)?.password_hash === user.password_hash;
}

/** Gives the new session's token. */
export async function signIn(ctx: Context, address: string, { email, password }: SignInRequest): Promise<string> {
  const user = await checkPassword(ctx, address, email, password);
  if (!isCurrent(ctx, user)) throw new ApiError(401, "wrong_password", "the email or the password is wrong");
  return startSession(ctx, user, `with a password, from ${address}`);
}

/** Gives the token of the one session that is left. */
export async function changePassword(
  ctx: Context,
  address: string,
  userId: string,
  request: ChangePasswordRequest,
): Promise<string> {
  const user = await checkPassword(ctx, address, userId, request.current_password);
  const hash = user && (await hashPassword(request.new_password));
  if (!hash || !isCurrent(ctx, user)) throw new ApiError(403, "wrong_password", "the current password is wrong");
  return transaction(ctx, () => {
    setPassword(ctx, user, hash);
    return startSession(ctx, user, `with a new password, from ${address}`);
  });
}
