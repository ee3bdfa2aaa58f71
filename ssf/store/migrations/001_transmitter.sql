-- Times are seconds since the Unix epoch. A column typed JSON or BOOLEAN is converted on reading.

CREATE TABLE meta (
    name TEXT PRIMARY KEY,
    value
) WITHOUT ROWID;

CREATE TABLE keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_key TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL,
    signs_from REAL NOT NULL
);

CREATE TABLE event_types (
    uri TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    required JSON TEXT NOT NULL
);

CREATE TABLE sources (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL
);

CREATE TABLE receivers (
    id TEXT PRIMARY KEY,  -- its OAuth client ID
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL,
    secret_hash TEXT NOT NULL,
    audiences JSON TEXT NOT NULL,
    algorithm TEXT NOT NULL,
    push_concurrency INTEGER NOT NULL,
    inactivity_timeout REAL,
    allowed_events JSON TEXT NOT NULL,
    allowed_domains JSON TEXT NOT NULL,
    allowed_tenants JSON TEXT NOT NULL
);

CREATE TABLE tokens (
    hash TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    owner TEXT NOT NULL,
    scopes JSON TEXT NOT NULL,
    expires_at REAL
);
CREATE INDEX tokens_by_expiry ON tokens (expires_at);

CREATE TABLE streams (
    number INTEGER PRIMARY KEY AUTOINCREMENT,  -- what other tables hold, being shorter than the ID
    id TEXT NOT NULL UNIQUE,
    receiver_id TEXT NOT NULL REFERENCES receivers ON DELETE CASCADE,
    created_at REAL NOT NULL,
    created_by TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    audiences JSON TEXT NOT NULL,
    method TEXT NOT NULL,
    endpoint_url TEXT,
    sealed_authorization TEXT,
    events_requested JSON TEXT,
    description TEXT,
    default_subjects TEXT NOT NULL,
    subject_shapes JSON TEXT NOT NULL DEFAULT '[]',
    status TEXT NOT NULL DEFAULT 'enabled',
    status_reason TEXT,
    status_set_by TEXT NOT NULL DEFAULT 'receiver',
    active_at REAL NOT NULL,
    verification_asked_at REAL,
    delivered_at REAL,
    failures INTEGER NOT NULL DEFAULT 0,
    retry_at REAL,
    failing_since REAL,
    failure_cause TEXT,
    failure_detail TEXT,
    -- Kept by the triggers below, so that nothing has to count millions of rows.
    subject_count INTEGER NOT NULL DEFAULT 0,
    pending INTEGER NOT NULL DEFAULT 0,
    delivered INTEGER NOT NULL DEFAULT 0,
    dead INTEGER NOT NULL DEFAULT 0,
    dropped INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX streams_by_receiver ON streams (receiver_id);

CREATE TABLE stream_history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    at REAL NOT NULL,
    change TEXT NOT NULL,  -- a status, or failing, or recovered
    actor TEXT NOT NULL,
    detail TEXT
);
CREATE INDEX stream_history_by_stream ON stream_history (stream);

CREATE TABLE subjects (
    id INTEGER PRIMARY KEY,  -- of two that match an event, the later one decides
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    fingerprint TEXT NOT NULL,
    subject JSON TEXT NOT NULL,
    included BOOLEAN NOT NULL,
    UNIQUE (stream, fingerprint)
);
CREATE INDEX subjects_by_stream ON subjects (stream);

CREATE TABLE subject_keys (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    key TEXT NOT NULL,
    subject INTEGER NOT NULL,
    PRIMARY KEY (stream, key, subject)
) WITHOUT ROWID;

CREATE TRIGGER subject_added AFTER INSERT ON subjects BEGIN
    UPDATE streams SET subject_count = subject_count + 1 WHERE number = new.stream;
END;
CREATE TRIGGER subject_removed AFTER DELETE ON subjects BEGIN
    UPDATE streams SET subject_count = subject_count - 1 WHERE number = old.stream;
END;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- the order of delivery
    created_at REAL NOT NULL,
    origin TEXT NOT NULL,
    reference TEXT,
    digest BLOB,
    type TEXT NOT NULL,
    subject JSON TEXT NOT NULL,
    claims JSON TEXT NOT NULL,
    txn TEXT NOT NULL,
    is_control BOOLEAN NOT NULL,
    skipped JSON TEXT  -- reason -> the streams that did not get it; NULL if it was offered to none
);
CREATE UNIQUE INDEX events_by_reference ON events (origin, reference) WHERE reference IS NOT NULL;
CREATE INDEX events_by_time ON events (created_at);
CREATE INDEX events_by_type ON events (type);
CREATE INDEX events_by_txn ON events (txn);

CREATE TABLE event_terms (
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    term TEXT NOT NULL,
    PRIMARY KEY (event, term)
) WITHOUT ROWID;
CREATE INDEX event_terms_by_term ON event_terms (term);

CREATE TABLE deliveries (
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    jti TEXT NOT NULL UNIQUE,
    lane INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'pending',
    queued_at REAL NOT NULL,
    finished_at REAL,
    answered_failures INTEGER NOT NULL DEFAULT 0,
    detail TEXT,
    PRIMARY KEY (event, stream)
) WITHOUT ROWID;
CREATE INDEX deliveries_by_stream ON deliveries (stream, state, lane, event);

CREATE TRIGGER delivery_added AFTER INSERT ON deliveries BEGIN
    UPDATE streams SET pending = pending + 1 WHERE number = new.stream;
END;
CREATE TRIGGER delivery_moved AFTER UPDATE OF state ON deliveries BEGIN
    UPDATE streams SET
        pending = pending + (new.state = 'pending') - (old.state = 'pending'),
        delivered = delivered + (new.state = 'delivered') - (old.state = 'delivered'),
        dead = dead + (new.state = 'dead') - (old.state = 'dead'),
        dropped = dropped + (new.state = 'dropped') - (old.state = 'dropped')
    WHERE number = new.stream;
END;
CREATE TRIGGER delivery_removed AFTER DELETE ON deliveries BEGIN
    UPDATE streams SET
        pending = pending - (old.state = 'pending'),
        delivered = delivered - (old.state = 'delivered'),
        dead = dead - (old.state = 'dead'),
        dropped = dropped - (old.state = 'dropped')
    WHERE number = old.stream;
END;

CREATE TABLE attempts (
    id INTEGER PRIMARY KEY,
    event INTEGER NOT NULL,
    stream INTEGER NOT NULL,
    at REAL NOT NULL,
    duration REAL NOT NULL,
    result TEXT NOT NULL,
    status INTEGER,
    cause TEXT,
    detail TEXT,
    FOREIGN KEY (event, stream) REFERENCES deliveries ON DELETE CASCADE
);
CREATE INDEX attempts_by_delivery ON attempts (event, stream);
CREATE INDEX attempts_by_stream ON attempts (stream);

CREATE TABLE tallies (
    minute INTEGER NOT NULL,  -- since the epoch; 0 holds the totals of all time
    name TEXT NOT NULL,
    amount NUMERIC NOT NULL,
    PRIMARY KEY (minute, name)
) WITHOUT ROWID;

CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    at REAL NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT NOT NULL
);
