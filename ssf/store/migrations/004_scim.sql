CREATE TABLE feeds (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    created_at REAL NOT NULL,
    uri TEXT UNIQUE,  -- NULL is its own URL, which follows the issuer
    description TEXT,
    event_types JSON TEXT NOT NULL DEFAULT '[]',  -- empty is all
    type TEXT,  -- how it selects; NULL is every subject
    filter TEXT,
    condition JSON TEXT,  -- the filter, parsed, so that publishing needs no SCIM library
    subjects JSON TEXT NOT NULL DEFAULT '[]'
);
INSERT INTO feeds (id, name, created_at, description)
VALUES ('all', 'all', strftime('%s'), 'Every event that the receiver may have');

ALTER TABLE streams ADD COLUMN feed_id TEXT REFERENCES feeds;
ALTER TABLE streams ADD COLUMN external_id TEXT;
ALTER TABLE streams ADD COLUMN modified_at REAL;
ALTER TABLE streams ADD COLUMN confidential_jwk JSON TEXT;
ALTER TABLE streams ADD COLUMN max_retries INTEGER;
ALTER TABLE streams ADD COLUMN max_delivery_time INTEGER;
ALTER TABLE streams ADD COLUMN min_delivery_interval INTEGER;
ALTER TABLE streams ADD COLUMN paced_until REAL;
ALTER TABLE streams ADD COLUMN challenge TEXT;  -- while it is set, no event is sent
ALTER TABLE streams ADD COLUMN challenged_at REAL;
ALTER TABLE streams ADD COLUMN tx_err TEXT;
