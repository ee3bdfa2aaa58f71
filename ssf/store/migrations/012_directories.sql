-- A source that the hub polls, with an action's credential.
CREATE TABLE directories (
    source_id TEXT PRIMARY KEY REFERENCES sources ON DELETE CASCADE,
    stream INTEGER REFERENCES streams ON DELETE SET NULL,  -- the action's
    every REAL NOT NULL,
    due_at REAL NOT NULL DEFAULT 0,
    read_at REAL,  -- NULL until its first reading, which announces nothing
    held JSON TEXT NOT NULL DEFAULT '[]',  -- the IDs of those who seem to leave, if they are too many
    agreed JSON TEXT NOT NULL DEFAULT '[]',  -- the IDs whose leaving the operator has agreed to
    is_hold_alerted BOOLEAN NOT NULL DEFAULT 0
);

-- A directory goes on listing a leaver who has been erased. This keeps the hub from learning of them again.
CREATE TABLE erased_users (
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    digest BLOB NOT NULL,  -- of their ID
    PRIMARY KEY (source_id, digest)
);

ALTER TABLE sources ADD COLUMN trusts_addresses BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE sources ADD COLUMN dismissed_at REAL;
ALTER TABLE sources ADD COLUMN imported_at REAL;
-- Only an import gives a state with no time. When it ran is not known.
UPDATE sources SET imported_at = created_at WHERE id IN (SELECT source_id FROM people WHERE state_at = 0);
-- A SCIM source has sent `active` at least once. That is not known of earlier ones, so they get no warning.
ALTER TABLE sources ADD COLUMN has_sent_active BOOLEAN NOT NULL DEFAULT 0;
UPDATE sources SET has_sent_active = 1;

ALTER TABLE people ADD COLUMN name TEXT;
ALTER TABLE people ADD COLUMN is_unannounced BOOLEAN NOT NULL DEFAULT 0;
ALTER TABLE people ADD COLUMN is_unlisted BOOLEAN NOT NULL DEFAULT 0;
CREATE INDEX people_unannounced ON people (source_id) WHERE is_unannounced;
