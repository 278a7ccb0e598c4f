// Times are ISO 8601 in UTC. A config value is stored as value text, never as a JSON number.
export default `
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- With a base, data is a delta against that row, which is whole.
CREATE TABLE contents (
  id INTEGER PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  base_id INTEGER REFERENCES contents,
  data TEXT NOT NULL
) STRICT;

CREATE TABLE git_commits (
  id TEXT PRIMARY KEY,
  sha TEXT NOT NULL,
  message TEXT NOT NULL,
  origin TEXT NOT NULL,
  branch TEXT,
  created_at TEXT NOT NULL,
  UNIQUE (sha, origin)
) STRICT;

CREATE TABLE config_types (
  id TEXT PRIMARY KEY,
  slug TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL
) STRICT;

CREATE TABLE config_schemas (
  id TEXT PRIMARY KEY,
  config_type_id TEXT NOT NULL REFERENCES config_types,
  digest TEXT NOT NULL,
  language TEXT NOT NULL,
  format TEXT NOT NULL,
  instance_format TEXT NOT NULL,
  slots TEXT NOT NULL, -- [{key, name, filepath, required, description}]
  documents TEXT NOT NULL, -- [{name, hash}], the root first
  git_commit_id TEXT REFERENCES git_commits,
  git_filepaths TEXT,
  created_at TEXT NOT NULL,
  UNIQUE (digest, config_type_id, instance_format, slots)
) STRICT;

CREATE TABLE releases (
  id TEXT PRIMARY KEY,
  version TEXT NOT NULL UNIQUE,
  git_commit_id TEXT REFERENCES git_commits,
  created_at TEXT NOT NULL
) STRICT;

CREATE TABLE release_schemas (
  release_id TEXT NOT NULL REFERENCES releases,
  config_schema_id TEXT NOT NULL REFERENCES config_schemas,
  PRIMARY KEY (release_id, config_schema_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE config_instances (
  id TEXT PRIMARY KEY,
  config_schema_id TEXT NOT NULL REFERENCES config_schemas,
  slot_key TEXT NOT NULL,
  hash TEXT NOT NULL,
  created_at TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX config_instances_by_hash ON config_instances (substr(hash, 1, 12));

CREATE TABLE revisions (
  id TEXT PRIMARY KEY,
  number INTEGER NOT NULL UNIQUE,
  release_id TEXT NOT NULL REFERENCES releases,
  files TEXT NOT NULL, -- [{name, hash}]
  author TEXT NOT NULL,
  message TEXT NOT NULL,
  created_at TEXT NOT NULL
) STRICT;

CREATE TABLE groups (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  parent_id TEXT REFERENCES groups,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL
) STRICT;

CREATE TABLE devices (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  description TEXT,
  group_id TEXT REFERENCES groups,
  revision_id TEXT REFERENCES revisions,
  tags TEXT NOT NULL DEFAULT '{}', -- {type: tag}
  metadata TEXT NOT NULL DEFAULT '{}',
  patch TEXT NOT NULL DEFAULT '[]',
  pinned INTEGER NOT NULL DEFAULT 0,
  -- Rises with each change of the device's inputs or target; writers give it as their precondition.
  version INTEGER NOT NULL DEFAULT 1,
  sequence INTEGER NOT NULL DEFAULT 0,
  target_deployment_id TEXT,
  current_deployment_id TEXT,
  -- The rollout that last moved it, and may take it back.
  rollout_number INTEGER,
  online INTEGER NOT NULL DEFAULT 0,
  -- A deployment that the robot runs and this database does not know, as after a restore.
  ahead_deployment_id TEXT,
  agent_version TEXT,
  activated_at TEXT,
  archived_at TEXT,
  last_connected_at TEXT,
  last_disconnected_at TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL
) STRICT;

CREATE TABLE deployments (
  id TEXT PRIMARY KEY,
  device_id TEXT NOT NULL REFERENCES devices,
  release_id TEXT NOT NULL REFERENCES releases,
  parent_id TEXT,
  sequence INTEGER,
  instance_ids TEXT NOT NULL,
  -- Both are null for a hand-made deployment. The inputs are tags, metadata and patch, in contents.
  revision_id TEXT REFERENCES revisions,
  inputs_hash TEXT,
  -- Where the device's revision and inputs went while this was its target, with no change to its files.
  latest_revision_id TEXT,
  latest_inputs_hash TEXT,
  -- The device's version when this was staged.
  staged_version INTEGER,
  -- Once it was withdrawn, taken back or rolled back: the deployment that the robot should run instead.
  instead_id TEXT,
  rollout_id TEXT,
  overwrite_local_edits INTEGER NOT NULL DEFAULT 0,
  author TEXT NOT NULL,
  description TEXT NOT NULL,
  target_status TEXT NOT NULL,
  activity_status TEXT NOT NULL,
  error_status TEXT NOT NULL DEFAULT 'none',
  error_message TEXT,
  waiting_for TEXT, -- [{kind, name}]; the kind 'health_check' while the robot tries it
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  queued_at TEXT,
  deployed_at TEXT,
  archived_at TEXT
) STRICT;
CREATE INDEX deployments_by_device ON deployments (device_id);

CREATE TABLE local_edits (
  device_id TEXT NOT NULL REFERENCES devices,
  filepath TEXT NOT NULL,
  config_type TEXT NOT NULL,
  slot TEXT NOT NULL,
  kind TEXT NOT NULL,
  instance_id TEXT NOT NULL,
  hash TEXT,
  resolution TEXT,
  -- The pointers that were adopted from this file since its instance was deployed, as a JSON list.
  adopted TEXT,
  detected_at TEXT NOT NULL,
  text TEXT,
  PRIMARY KEY (device_id, filepath)
) STRICT;

CREATE TABLE audit (
  id INTEGER PRIMARY KEY,
  created_at TEXT NOT NULL,
  actor_type TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT NOT NULL,
  action TEXT NOT NULL,
  subject_id TEXT NOT NULL,
  device_id TEXT,
  message TEXT NOT NULL,
  changes TEXT, -- [{config_type, slot, path, before, after}]
  -- In place of changes: a list of them that many devices of one rollout have in common.
  shared_changes INTEGER REFERENCES contents
) STRICT;
CREATE INDEX audit_by_device ON audit (device_id) WHERE device_id IS NOT NULL;
CREATE TRIGGER audit_keeps_its_rows BEFORE DELETE ON audit BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_keeps_its_values BEFORE UPDATE ON audit BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
`;
