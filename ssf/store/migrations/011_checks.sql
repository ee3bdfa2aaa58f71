-- One row for each time that someone left. It outlives their erasure, without their name.
CREATE TABLE leavers (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    address TEXT,  -- NULL once they are erased, or if only their ID is known
    address_key TEXT,
    person INTEGER REFERENCES people ON DELETE SET NULL,
    leaving INTEGER,  -- the event that reported it, if there was one; it may have been pruned since
    since REAL NOT NULL,  -- when the leaving began to count
    left_at REAL NOT NULL,  -- the same, unless the operator gave the true date
    reported_by TEXT NOT NULL,
    returned_at REAL,
    is_erased BOOLEAN NOT NULL DEFAULT 0,
    to_dos INTEGER NOT NULL DEFAULT 0,  -- how many of their states need someone; triggers keep it
    is_stale BOOLEAN NOT NULL DEFAULT 0,  -- their states have to be worked out again
    news_at REAL  -- since when there has been something to tell the operator about them
);
CREATE INDEX leavers_by_address ON leavers (address_key);
CREATE INDEX leavers_by_person ON leavers (person);
CREATE INDEX leavers_by_leaving ON leavers (leaving);
CREATE INDEX leavers_in_order ON leavers (to_dos > 0, left_at) WHERE returned_at IS NULL AND NOT is_erased;
CREATE INDEX leavers_stale ON leavers (number) WHERE is_stale;
CREATE INDEX leavers_with_news ON leavers (news_at) WHERE news_at IS NOT NULL;

CREATE TEMP TABLE earlier_states AS
SELECT *, min(id) OVER (
    PARTITION BY coalesce(person, address_key, -event), iif(returned_at IS NULL, 0, left_at)) AS leaver
FROM leaver_states;
DROP TABLE leaver_states;

-- A leaver's state in one application or provider. It outlives that party.
CREATE TABLE leaver_states (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    leaver INTEGER NOT NULL REFERENCES leavers ON DELETE CASCADE,
    party TEXT NOT NULL,  -- the ID of a receiver or a source
    kind TEXT NOT NULL,  -- provider, action, receiver or by hand
    application TEXT NOT NULL,
    event INTEGER,  -- the last that was sent there
    state TEXT NOT NULL,
    note TEXT,
    candidates JSON TEXT NOT NULL DEFAULT '[]',
    is_to_do BOOLEAN NOT NULL DEFAULT 0,  -- it is on its action's own list
    is_waiting BOOLEAN NOT NULL DEFAULT 0,  -- its event is on its way
    is_past BOOLEAN NOT NULL DEFAULT 0,  -- they are back or erased, or the party is no longer listed
    needs_someone BOOLEAN GENERATED ALWAYS AS (NOT is_past AND (is_to_do OR state IN ('open', 'unknown'))),
    closed_at REAL,
    reopened_at REAL,
    checked_at REAL,
    changed_at REAL NOT NULL,
    marked_by TEXT,
    marked_at REAL,
    mark_note TEXT,
    kept_until REAL,
    UNIQUE (leaver, party)
);
CREATE INDEX leaver_states_by_party ON leaver_states (party, state);
CREATE INDEX leaver_states_to_do ON leaver_states (party) WHERE is_to_do;
CREATE INDEX leaver_states_in_need ON leaver_states (kind, state) WHERE needs_someone;
CREATE INDEX leaver_states_waiting ON leaver_states (kind) WHERE is_waiting;
CREATE INDEX leaver_states_kept ON leaver_states (kept_until) WHERE state = 'kept open' AND NOT is_past;

CREATE TRIGGER leaver_state_added AFTER INSERT ON leaver_states WHEN new.needs_someone BEGIN
    UPDATE leavers SET to_dos = to_dos + 1 WHERE number = new.leaver;
END;
CREATE TRIGGER leaver_state_changed AFTER UPDATE OF state, is_to_do, is_past ON leaver_states
WHEN new.needs_someone != old.needs_someone BEGIN
    UPDATE leavers SET to_dos = to_dos + new.needs_someone - old.needs_someone WHERE number = new.leaver;
END;

INSERT INTO leavers (number, address, address_key, person, leaving, since, left_at, reported_by, returned_at, is_erased)
SELECT id, address, address_key, person, event, left_at, left_at, reported_by, returned_at,
       address IS NULL AND note IS NULL
FROM earlier_states WHERE id = leaver;
INSERT OR IGNORE INTO leaver_states (leaver, party, kind, application, event, state, note, candidates, is_to_do,
                                     is_past, closed_at, checked_at, changed_at)
SELECT leaver, coalesce((SELECT receiver_id FROM streams WHERE number = stream), stream), 'action', application,
       event, state, note, candidates, is_to_do, returned_at IS NOT NULL OR (address IS NULL AND note IS NULL),
       closed_at, checked_at, changed_at
FROM earlier_states ORDER BY id DESC;
DROP TABLE earlier_states;

-- Each change of a state. Lines are only added.
CREATE TABLE state_history (
    id INTEGER PRIMARY KEY,
    leaver_state INTEGER NOT NULL REFERENCES leaver_states ON DELETE CASCADE,
    at REAL NOT NULL,
    state TEXT NOT NULL,
    note TEXT,
    actor TEXT NOT NULL
);
CREATE INDEX state_history_by_state ON state_history (leaver_state);
INSERT INTO state_history (leaver_state, at, state, note, actor)
SELECT id, changed_at, state, note, 'hub' FROM leaver_states ORDER BY changed_at;

-- The list of leavers has yet to take in this record's latest change.
ALTER TABLE people ADD COLUMN is_changed BOOLEAN NOT NULL DEFAULT 1;
CREATE INDEX people_changed ON people (number) WHERE is_changed;

ALTER TABLE receivers ADD COLUMN holds_accounts BOOLEAN NOT NULL DEFAULT 1;

-- An action by hand has a receiver for its name, and no stream.
CREATE TABLE actions_by_hand (
    id TEXT PRIMARY KEY REFERENCES receivers ON DELETE CASCADE,
    owner TEXT,
    note TEXT
);

-- Each action's latest check. An action with no row here is due for one.
CREATE TABLE checks (
    stream INTEGER PRIMARY KEY REFERENCES streams ON DELETE CASCADE,
    due_at REAL NOT NULL,
    not_before REAL NOT NULL DEFAULT 0,  -- from the application's Retry-After
    progress TEXT,  -- NULL unless it is running, or was cut off
    finished_at REAL,
    problem TEXT,
    why_unlisted TEXT  -- why it read no list of accounts, and so found none of no one known
);

-- The open accounts of no one known that the latest check found, and those that are marked as not a person.
CREATE TABLE unknown_accounts (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    account TEXT NOT NULL,
    name TEXT COLLATE NOCASE,
    is_not_a_person BOOLEAN NOT NULL DEFAULT 0,
    PRIMARY KEY (stream, account)
);
CREATE INDEX unknown_accounts_by_mark ON unknown_accounts (stream, is_not_a_person);
CREATE INDEX unknown_accounts_by_name ON unknown_accounts (name);

ALTER TABLE tasks ADD COLUMN left_at REAL;

-- One row for each person whose offboarding waits for its time.
CREATE TABLE scheduled_leavings (
    address_key TEXT PRIMARY KEY,
    address TEXT NOT NULL,
    person INTEGER REFERENCES people ON DELETE SET NULL,
    txn TEXT NOT NULL,
    due_at REAL NOT NULL,
    origin TEXT NOT NULL,
    actor TEXT NOT NULL,
    reason TEXT,
    unread INTEGER NOT NULL
);
CREATE INDEX scheduled_leavings_by_time ON scheduled_leavings (due_at);
CREATE INDEX scheduled_leavings_by_txn ON scheduled_leavings (txn);
CREATE INDEX scheduled_leavings_by_person ON scheduled_leavings (person);

-- The alerts that have yet to be accepted, once for each recipient.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY,
    recipient TEXT NOT NULL,  -- an e-mail address, or 'webhook'
    created_at REAL NOT NULL,
    sentence TEXT NOT NULL,
    members JSON TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    retry_at REAL NOT NULL DEFAULT 0,
    problem TEXT
);
