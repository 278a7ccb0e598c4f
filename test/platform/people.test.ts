import { describe, expect, test } from "bun:test";
import { firstAdminLink } from "../../src/server/users/setup.ts";
import { openApi } from "./in-process.ts";

const PASSWORD = "correct horse battery";
const DAY = 86_400;
const tokenOf = (path) => path.split("#")[1];

function browserOf(api, { headers, body }) {
  const cookie = { Cookie: headers.get("Set-Cookie").split(";")[0] };
  return { ...api.as({ ...cookie, "X-CSRF-Token": body.csrf_token }), cookie, user: body.user };
}

const redeem = (api, path, more = {}) => api.as({}).call("POST", "/links/redeem", { token: tokenOf(path), ...more });
const signIn = (api, email, password = PASSWORD, options = {}) =>
  api.as({}).call("POST", "/session", { email, password }, options);

async function member(api, role, email = `${role}@example.com`) {
  const { invitation } = await api.post("/users", { email, role });
  return browserOf(api, await redeem(api, invitation.path, { password: PASSWORD }));
}

describe("the first admin's link", () => {
  test("makes one admin, however many use it at once", async () => {
    const api = openApi();
    expect((await api.as({}).get("/session")).setup_needed).toBe(true);
    const path = firstAdminLink(api.ctx);
    expect(path).toStartWith("/welcome#");
    const answers = await Promise.all(
      ["a", "b"].map((name) => redeem(api, path, { email: `${name}@example.com`, password: PASSWORD })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 410]);
    expect((await api.get("/users")).data).toMatchObject([{ role: "admin", status: "active" }]);
    expect(firstAdminLink(api.ctx)).toBeUndefined();
  });

  test("survives a short password or a missing email", async () => {
    const api = openApi();
    const path = firstAdminLink(api.ctx);
    const short = await redeem(api, path, { email: "admin@example.com", password: "short" });
    expect(short.body.error.message).toBe("request body /password: expected at least 10 characters");
    expect((await redeem(api, path, { password: PASSWORD })).status).toBe(400);
    expect((await api.as({}).post("/links/inspect", { token: tokenOf(path) })).kind).toBe("setup");
  });

  test("ends with the next one, and with any user", async () => {
    const api = openApi();
    const [first, second] = [firstAdminLink(api.ctx), firstAdminLink(api.ctx)];
    const details = { email: "admin@example.com", password: PASSWORD };
    expect((await redeem(api, first, details)).status).toBe(410);
    await api.post("/users", { email: "viewer@example.com", role: "viewer" });
    await api.ok("DELETE", "/users/viewer@example.com");
    expect((await redeem(api, second, details)).status).toBe(410);
  });
});

describe("a link", () => {
  test("invites a user once, for a week", async () => {
    const api = openApi();
    const early = await api.post("/users", { email: " Early@Example.com", role: "viewer" });
    const late = await api.post("/users", { email: "late@example.com", role: "viewer" });
    api.pass(6 * DAY);
    const { body } = await redeem(api, early.invitation.path, { password: PASSWORD, name: "Early shift" });
    expect(body.user).toMatchObject({ email: "early@example.com", name: "Early shift", status: "active" });
    expect((await redeem(api, early.invitation.path, { password: PASSWORD })).status).toBe(410);
    api.pass(DAY);
    expect((await redeem(api, late.invitation.path, { password: PASSWORD })).status).toBe(410);
  });

  test("for signing in starts one session and sets no password", async () => {
    const api = openApi();
    await api.post("/users", { email: "demo@example.com", role: "admin" });
    const { path } = await api.post("/users/demo@example.com/links", { kind: "sign_in" });
    expect((await redeem(api, path, { password: PASSWORD })).status).toBe(400);
    expect((await browserOf(api, await redeem(api, path)).get("/principal")).name).toBe("demo@example.com");
    expect((await redeem(api, path)).status).toBe(410);
    expect((await signIn(api, "demo@example.com", "")).status).toBe(401);
  });

  test("made for a viewer does not outlive their promotion", async () => {
    const api = openApi();
    const { invitation } = await api.post("/users", { email: "viewer@example.com", role: "viewer" });
    await api.ok("PATCH", "/users/viewer@example.com", { role: "admin" });
    expect((await redeem(api, invitation.path, { password: PASSWORD })).status).toBe(410);
  });
});

describe("a session", async () => {
  const api = openApi();
  await member(api, "operator");
  const open = async () => browserOf(api, await signIn(api, "Operator@example.com"));

  test("has a cookie that scripts and other sites cannot use, Secure except on plain HTTP", async () => {
    const flags = async (options) =>
      (await signIn(api, "operator@example.com", PASSWORD, options)).headers.get("Set-Cookie").split("; ");
    expect(await flags({})).toEqual(expect.arrayContaining(["HttpOnly", "SameSite=Strict", "Secure"]));
    expect(await flags({ origin: "http://localhost" })).not.toContain("Secure");
    expect(await flags({ origin: "http://localhost", headers: { "X-Forwarded-Proto": "https" } })).toContain("Secure");
  });

  test("writes only with its own CSRF token", async () => {
    const [browser, other] = [await open(), await open()];
    const foreign = { "X-CSRF-Token": (await other.get("/session")).csrf_token };
    for (const headers of [{}, foreign]) {
      const { body } = await api.as({ ...browser.cookie, ...headers }).call("POST", "/groups", { name: "forged" });
      expect(body.error.code).toBe("csrf_failed");
    }
    expect((await api.as(browser.cookie).get("/groups")).data).toEqual([]);
    expect((await browser.post("/groups", { name: "real" })).name).toBe("real");
  });

  test("cannot be started by a form", async () => {
    const { status } = await signIn(api, "operator@example.com", PASSWORD, {
      headers: { "Content-Type": "text/plain" },
    });
    expect(status).toBe(415);
  });

  test("ends on signing out, and after 14 days", async () => {
    const [leaving, staying] = [await open(), await open()];
    await leaving.ok("DELETE", "/session");
    expect((await leaving.call("GET", "/principal")).status).toBe(401);
    api.pass(14 * DAY - 1);
    expect((await staying.call("GET", "/principal")).status).toBe(200);
    api.pass(1);
    expect((await staying.get("/session")).user).toBeNull();
  });

  test("follows its user's role at once, and ends with the user", async () => {
    const browser = await member(api, "operator", "temp@example.com");
    await api.ok("PATCH", `/users/${browser.user.id}`, { role: "viewer" });
    expect((await browser.call("POST", "/groups", { name: "late" })).status).toBe(403);
    await api.ok("DELETE", `/users/${browser.user.id}`);
    expect((await browser.call("GET", "/groups")).status).toBe(401);
  });

  test("is the only one left after a change of password", async () => {
    const first = await member(api, "viewer");
    const second = browserOf(api, await signIn(api, "viewer@example.com"));
    const change = (current_password) =>
      first.call("POST", "/session/password", { current_password, new_password: "caf\u00e9 au lait, please" });
    expect((await change("not the password")).status).toBe(403);
    const renewed = browserOf(api, await change(PASSWORD));
    expect([(await renewed.call("GET", "/groups")).status, (await second.call("GET", "/groups")).status]).toEqual([
      200, 401,
    ]);
    expect((await signIn(api, "viewer@example.com")).status).toBe(401);
    expect((await signIn(api, "viewer@example.com", "cafe\u0301 au lait, please")).status).toBe(200);
  });
});

describe("signing in", () => {
  test("answers the same for a wrong password as for an unknown user", async () => {
    const api = openApi();
    await member(api, "viewer");
    expect((await signIn(api, "viewer@example.com", "wrong")).text).toBe(
      (await signIn(api, "nobody@example.com")).text,
    );
  });

  test("stops after ten failures from one address, and neither other people nor other addresses suffer", async () => {
    const api = openApi();
    await member(api, "viewer");
    await member(api, "operator");
    const guesses = await Promise.all(Array.from({ length: 12 }, () => signIn(api, "viewer@example.com", "guess")));
    expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), 429, 429]);
    const { status, headers } = await signIn(api, "viewer@example.com");
    expect([status, headers.get("Retry-After")]).toEqual([429, "60"]);
    expect((await signIn(api, "operator@example.com")).status).toBe(200);
    expect((await signIn(api, "viewer@example.com", PASSWORD, { address: "127.0.0.2" })).status).toBe(200);
    api.pass(60);
    for (let i = 0; i < 3; i++) expect((await signIn(api, "viewer@example.com")).status).toBe(200);
  });
});

test("the only active admin can be neither demoted nor removed", async () => {
  const api = openApi();
  await member(api, "admin");
  await api.post("/users", { email: "invited@example.com", role: "admin" });
  expect((await api.call("PATCH", "/users/admin@example.com", { role: "viewer" })).body.error.code).toBe("last_admin");
  expect((await api.call("DELETE", "/users/admin@example.com")).body.error.code).toBe("last_admin");
  await member(api, "admin", "second@example.com");
  expect((await api.call("DELETE", "/users/admin@example.com")).status).toBe(200);
});

describe("an API key", () => {
  const api = openApi();
  const make = async (maker, scopes, more = {}) => {
    const { status, body } = await maker.call("POST", "/api_keys", { name: "ci", scopes, ...more });
    return { ...body, status, client: api.as({ "X-API-Key": body.secret }) };
  };

  test("is shown once, and works as a bearer token too", async () => {
    const { id, secret } = await make(api, ["groups:read"]);
    expect(await api.as({ Authorization: `Bearer ${secret}` }).get("/principal")).toMatchObject({ id, name: "ci" });
    expect((await api.call("GET", "/api_keys")).text).not.toContain(secret);
    expect((await api.get(`/api_keys/${id}`)).last_used_at).not.toBeNull();
  });

  test("with manage holds its whole resource, and no other", async () => {
    const { client } = await make(api, ["groups:manage"]);
    await client.post("/groups", { name: "managed" });
    expect((await client.call("GET", "/devices")).body.error.message).toBe(
      'this needs devices:read, which the key "ci" lacks',
    );
  });

  test("stops when it expires or is revoked", async () => {
    const expires_at = new Date(api.ctx.now().getTime() + 60_000).toISOString();
    const [expiring, revoked] = [await make(api, ["*"], { expires_at }), await make(api, ["*"])];
    await api.post(`/api_keys/${revoked.id}/revoke`);
    expect((await revoked.client.call("GET", "/principal")).body.error.code).toBe("key_revoked");
    await expiring.client.get("/principal");
    api.pass(60);
    expect((await expiring.client.call("GET", "/principal")).body.error.code).toBe("key_expired");
    expect((await make(api, ["*"], { expires_at })).status).toBe(400);
  });

  test("grants neither a scope nor a lifetime that it lacks", async () => {
    const expires_at = "2030-01-01T00:00:00.000Z";
    const { client } = await make(api, ["api_keys:manage", "devices:read", "devices:write"], { expires_at });
    for (const scope of ["*", "devices:manage", "groups:read"]) expect((await make(client, [scope])).status).toBe(403);
    expect((await make(client, ["devices:read"], { expires_at: "2031-01-01T00:00:00Z" })).status).toBe(403);
    expect(await make(client, ["devices:read"])).toMatchObject({ status: 200, expires_at });
    expect((await client.call("POST", `/api_keys/${(await api.get("/principal")).id}/revoke`)).status).toBe(403);
  });

  test("cannot reach a higher role through a user", async () => {
    const { id } = await api.post("/users", { email: "admin@example.com", role: "admin" });
    const manager = api.keyWith(["users:manage"]);
    expect((await manager.call("POST", "/users", { email: "new@example.com", role: "admin" })).status).toBe(403);
    expect((await manager.call("POST", `/users/${id}/links`, { kind: "sign_in" })).status).toBe(403);
    expect((await manager.call("PATCH", `/users/${id}`, { role: "viewer" })).status).toBe(403);
  });
});

test("no password, key, session or link is in the database or the log", async () => {
  const api = openApi();
  const browser = await member(api, "admin");
  const { secret } = await browser.post("/api_keys", { name: "ci", scopes: ["*"] });
  const { path } = await browser.post(`/users/${browser.user.id}/links`, { kind: "password" });
  const stored = api.ctx.db.serialize().toString("latin1") + api.logged.join();
  expect(stored).toContain("$argon2id$");
  for (const text of [PASSWORD, secret, tokenOf(path), browser.cookie.Cookie.split("=")[1]]) {
    expect(stored.includes(text)).toBe(false);
  }
});
