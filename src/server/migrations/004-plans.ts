export default `
ALTER TABLE revisions ADD COLUMN parent_id TEXT REFERENCES revisions;
ALTER TABLE revisions ADD COLUMN source TEXT NOT NULL DEFAULT 'folder';
ALTER TABLE revisions ADD COLUMN git_commit_id TEXT REFERENCES git_commits;
-- The revision that a fleet folder last matched, as of this one.
ALTER TABLE revisions ADD COLUMN folder_revision_id TEXT REFERENCES revisions;

-- Every revision that has been the default.
CREATE TABLE default_revisions (revision_id TEXT PRIMARY KEY REFERENCES revisions) STRICT, WITHOUT ROWID;

CREATE TABLE applied_plans (
  id TEXT PRIMARY KEY,
  revision_id TEXT NOT NULL REFERENCES revisions,
  rollout_id TEXT
) STRICT, WITHOUT ROWID;
`;
