import { InputError, listNames } from "../../document/problem.ts";
import type { Link } from "../../protocol/user.ts";
import { recordAudit, SYSTEM } from "../audit/record.ts";
import { createContext } from "../context.ts";
import { MIGRATIONS } from "../migrations/index.ts";
import { formatOfFile, openDatabase } from "../store/open.ts";
import { transaction } from "../store/transaction.ts";
import { createLink } from "./links.ts";
import { replacePassword } from "./password.ts";
import { findUser } from "./row.ts";

/** Safe beside a running server, which keeps no user, session or link in memory. */
export function resetPassword(databaseFile: string, email: string): Link {
  // Migrating is for the server, which backs up first and knows that no older one is running.
  if (formatOfFile(databaseFile) < MIGRATIONS.length) {
    throw new InputError("written by an older miru. Start this version's server on it first.", { file: databaseFile });
  }
  using db = openDatabase(databaseFile);
  const ctx = createContext(db, () => {});
  const cause = { actor: SYSTEM, message: "from the server's shell" };
  return transaction(ctx, () => {
    const user = findUser(ctx, email);
    if (!user) {
      const emails = db.query("SELECT email FROM users ORDER BY email").values().flat() as string[];
      const others =
        emails.length > 0
          ? `The users are ${listNames(emails, 20)}`
          : "The server prints the first admin's link when it starts";
      throw new InputError(`there is no user "${email}". ${others}.`);
    }
    replacePassword(ctx, user, null);
    recordAudit(ctx, cause, { action: "user.password_reset", subjectId: user.id });
    return createLink(ctx, cause, "password", user.id);
  });
}
