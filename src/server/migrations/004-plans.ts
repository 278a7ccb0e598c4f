export default `
ALTER TABLE revisions ADD COLUMN parent_id TEXT REFERENCES revisions;
ALTER TABLE revisions ADD COLUMN source TEXT NOT NULL DEFAULT 'folder';
ALTER TABLE revisions ADD COLUMN git_commit_id TEXT REFERENCES git_commits;
-- The revision that a fleet folder last matched, as of this one.
ALTER TABLE revisions ADD COLUMN folder_revision_id TEXT REFERENCES revisions;

-- The revisions that have been the default, and were not taken back.
CREATE TABLE default_revisions (revision_id TEXT PRIMARY KEY REFERENCES revisions) STRICT, WITHOUT ROWID;

-- What a fleet folder last said of each device.
CREATE TABLE applied_devices (
  device_id TEXT PRIMARY KEY REFERENCES devices ON DELETE CASCADE,
  name TEXT NOT NULL,
  tags TEXT NOT NULL,
  metadata TEXT NOT NULL,
  group_path TEXT,
  -- The last audit entry and the last rollout at that time.
  audit_id INTEGER NOT NULL,
  rollout_number INTEGER NOT NULL
) STRICT;

CREATE TABLE applied_plans (
  id TEXT PRIMARY KEY,
  revision_id TEXT NOT NULL REFERENCES revisions,
  rollout_id TEXT
) STRICT, WITHOUT ROWID;
`;
