export const SESSION_COOKIE = "miru_session";
export const SESSION_SECONDS: number = 14 * 24 * 3600;

export function tokenOf(request: Request): string | undefined {
  return new Bun.CookieMap(request.headers.get("Cookie") ?? "").get(SESSION_COOKIE) || undefined;
}

/** Without a token, it removes the cookie. A forged X-Forwarded-Proto can only make it stricter. */
export function sessionCookie(request: Request, token: string | undefined): string {
  return new Bun.Cookie(SESSION_COOKIE, token ?? "", {
    path: "/",
    maxAge: token ? SESSION_SECONDS : 0,
    httpOnly: true,
    sameSite: "strict",
    secure: request.url.startsWith("https:") || /^https\b/i.test(request.headers.get("X-Forwarded-Proto") ?? ""),
  }).serialize();
}
