ALTER TABLE sources ADD COLUMN logout_issuer TEXT;
ALTER TABLE sources ADD COLUMN logout_audiences JSON TEXT NOT NULL DEFAULT '[]';
ALTER TABLE sources ADD COLUMN logout_jwks_url TEXT;

CREATE TABLE upstreams (
    id TEXT PRIMARY KEY,  -- in its push URL, and its client ID at our token endpoint
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL,
    issuer TEXT NOT NULL,
    method TEXT NOT NULL,
    metadata_url TEXT,
    metadata JSON TEXT NOT NULL,  -- as discovered; for a static upstream, only jwks_uri
    audiences JSON TEXT NOT NULL,
    relay BOOLEAN NOT NULL,
    lenient BOOLEAN NOT NULL,
    allowed_events JSON TEXT NOT NULL,
    allowed_domains JSON TEXT NOT NULL,
    allowed_tenants JSON TEXT NOT NULL,
    -- How it proves itself to us.
    push_auth TEXT NOT NULL,
    secret_hash TEXT,
    -- How we prove ourselves to it.
    token_url TEXT,
    client_id TEXT,
    sealed_client_secret TEXT,
    sealed_token TEXT,
    token_renew_at REAL,
    -- Our stream there.
    stream_id TEXT,
    stream_audiences JSON TEXT NOT NULL DEFAULT '[]',
    poll_url TEXT,
    status TEXT NOT NULL DEFAULT 'enabled',
    status_reason TEXT,
    check_at REAL,
    verification_states JSON TEXT NOT NULL DEFAULT '[]',
    unverified_since REAL,
    verified_at REAL,
    received_at REAL,
    check_failures INTEGER NOT NULL DEFAULT 0,
    check_problem TEXT,
    poll_problem TEXT
);

-- Never pruned: a SET has no maximum age, so forgetting a jti would let it be replayed.
CREATE TABLE seen (
    upstream_id TEXT NOT NULL REFERENCES upstreams ON DELETE CASCADE,
    jti TEXT NOT NULL,
    PRIMARY KEY (upstream_id, jti)
) WITHOUT ROWID;

CREATE TABLE arrivals (
    event INTEGER PRIMARY KEY REFERENCES events ON DELETE CASCADE,
    party_id TEXT NOT NULL,
    jti TEXT NOT NULL,
    token TEXT NOT NULL,
    not_relayed TEXT
);
CREATE INDEX arrivals_by_party ON arrivals (party_id);
CREATE INDEX arrivals_by_jti ON arrivals (jti);

CREATE TABLE refusals (
    id INTEGER PRIMARY KEY,
    party_id TEXT NOT NULL,
    at REAL NOT NULL,
    err TEXT NOT NULL,
    description TEXT NOT NULL
);
CREATE INDEX refusals_by_party ON refusals (party_id);
