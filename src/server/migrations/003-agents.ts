export default `
-- The key of the computer that is activated as each device. Its id is new with every activation.
CREATE TABLE device_keys (
  device_id TEXT PRIMARY KEY REFERENCES devices,
  id TEXT NOT NULL UNIQUE,
  public_key TEXT NOT NULL -- SPKI in base64
) STRICT;

-- A provisioning token has no device until it is used. A used token stays for a while, to answer a repeated request.
CREATE TABLE activation_tokens (
  secret_hash TEXT PRIMARY KEY,
  device_id TEXT REFERENCES devices,
  key_id TEXT,
  author TEXT NOT NULL,
  expires_at TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX activation_tokens_by_device ON activation_tokens (device_id);
CREATE INDEX activation_tokens_by_expiry ON activation_tokens (expires_at);

-- A claim's expiry is signed with its nonce, so a replay has the same three values.
CREATE TABLE claim_nonces (
  expires INTEGER NOT NULL, -- seconds since 1970
  key_id TEXT NOT NULL,
  nonce TEXT NOT NULL,
  PRIMARY KEY (expires, key_id, nonce)
) STRICT, WITHOUT ROWID;
`;
