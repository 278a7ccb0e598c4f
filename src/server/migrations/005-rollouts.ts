export default `
CREATE TABLE rollouts (
  number INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  revision_id TEXT NOT NULL REFERENCES revisions,
  status TEXT NOT NULL,
  reason TEXT,
  whole_fleet INTEGER NOT NULL,
  -- Whether it made its revision the default.
  passed INTEGER NOT NULL DEFAULT 0,
  waves TEXT NOT NULL, -- ["1", "10%", "100%"]
  -- Promotion adds waves; their sizes count only the devices from this one on.
  first_wave INTEGER NOT NULL DEFAULT 1,
  wave INTEGER NOT NULL DEFAULT 1,
  soak_until TEXT,
  soak_seconds INTEGER NOT NULL,
  wave_timeout_seconds INTEGER NOT NULL,
  failure_threshold TEXT NOT NULL,
  rollback_on_failure INTEGER NOT NULL,
  overwrite_local_edits INTEGER NOT NULL,
  -- Once stopped: 'all' takes every device back, 'unanswered' those that do not run the revision yet.
  undo TEXT,
  -- The last device that was taken back; null when there is nothing left to do.
  undo_cursor TEXT,
  actor TEXT NOT NULL, -- {type, id, name}
  message TEXT NOT NULL,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  ended_at TEXT
) STRICT;
CREATE INDEX rollouts_at_work ON rollouts (number) WHERE ended_at IS NULL OR undo_cursor IS NOT NULL;

CREATE TABLE rollout_members (
  rollout INTEGER NOT NULL REFERENCES rollouts,
  device_id TEXT NOT NULL,
  state TEXT NOT NULL,
  wave INTEGER NOT NULL DEFAULT 0,
  -- Whether the revision changes the device's files; null until that is known.
  changes INTEGER,
  inputs_change TEXT, -- {tags: [before, after], metadata: [before, after], dropped: [patch entry]}
  reason TEXT,
  staged_id TEXT,
  -- The sequences of the device's target after the move and before it: 0 for none, equal where its files stayed.
  sequence INTEGER,
  before_sequence INTEGER,
  before_revision INTEGER,
  before_rollout INTEGER,
  PRIMARY KEY (rollout, device_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX rollout_members_pending ON rollout_members (rollout, changes) WHERE state = 'pending';
CREATE INDEX rollout_members_sent ON rollout_members (rollout, wave) WHERE state = 'sent';

-- Kept by triggers, so that no report has to count a rollout's members. An unknown "changes" is -1.
CREATE TABLE rollout_counts (
  rollout INTEGER NOT NULL,
  wave INTEGER NOT NULL,
  state TEXT NOT NULL,
  changes INTEGER NOT NULL,
  n INTEGER NOT NULL,
  PRIMARY KEY (rollout, wave, state, changes)
) STRICT, WITHOUT ROWID;
CREATE TRIGGER rollout_member_added AFTER INSERT ON rollout_members BEGIN
  INSERT INTO rollout_counts VALUES (new.rollout, new.wave, new.state, ifnull(new.changes, -1), 1)
  ON CONFLICT DO UPDATE SET n = n + 1;
END;
CREATE TRIGGER rollout_member_changed AFTER UPDATE OF state, wave, changes ON rollout_members BEGIN
  UPDATE rollout_counts SET n = n - 1
  WHERE rollout = old.rollout AND wave = old.wave AND state = old.state AND changes = ifnull(old.changes, -1);
  INSERT INTO rollout_counts VALUES (new.rollout, new.wave, new.state, ifnull(new.changes, -1), 1)
  ON CONFLICT DO UPDATE SET n = n + 1;
END;

CREATE INDEX devices_offline ON devices (id) WHERE online = 0;
CREATE INDEX deployments_waiting ON deployments (device_id) WHERE waiting_for NOT NULL;
CREATE INDEX deployments_staged ON deployments (device_id) WHERE activity_status = 'staged';

-- What applications pulled for a schema that is not the deployed one.
CREATE TABLE assignments (
  device_id TEXT NOT NULL REFERENCES devices,
  config_schema_id TEXT NOT NULL REFERENCES config_schemas,
  slot TEXT NOT NULL,
  instance_id TEXT NOT NULL REFERENCES config_instances,
  assigned_at TEXT NOT NULL,
  PRIMARY KEY (device_id, config_schema_id, slot)
) STRICT, WITHOUT ROWID;
`;
