-- Who an event is about, if it came from a change in a source's record.
ALTER TABLE events ADD COLUMN person INTEGER REFERENCES people ON DELETE SET NULL;
CREATE INDEX events_by_person ON events (person) WHERE person IS NOT NULL;
CREATE INDEX events_by_new_value ON events (lower(json_extract(claims, '$."new-value"')))
WHERE type = 'https://schemas.openid.net/secevent/risc/event-type/identifier-changed';
CREATE INDEX events_of_lockouts ON events (id)
WHERE type = 'https://schemas.openid.net/secevent/risc/event-type/account-disabled'
  AND json_extract(claims, '$.reason') = 'disabled-by-bruteforce';

ALTER TABLE people ADD COLUMN left_at REAL;
ALTER TABLE people ADD COLUMN stated_since REAL NOT NULL DEFAULT 0;  -- 0 if the hub did not see it given
ALTER TABLE people ADD COLUMN aliases JSON TEXT NOT NULL DEFAULT '[]';
UPDATE people SET left_at = coalesce(state_at, 0) WHERE state IN ('disabled', 'deleted');
UPDATE people SET aliases = (
    SELECT json_group_array(json_extract(email.value, '$.value'))
    FROM scim_resources, json_each(document, '$.emails') AS email
    WHERE person = people.number AND lower(json_extract(email.value, '$.value')) != coalesce(stated_key, ''))
WHERE scim_id IS NOT NULL;
CREATE INDEX people_by_scim_id ON people (scim_id) WHERE scim_id IS NOT NULL;

CREATE TABLE former_addresses (
    person INTEGER NOT NULL REFERENCES people ON DELETE CASCADE,
    address_key TEXT NOT NULL,
    address TEXT NOT NULL,
    since REAL NOT NULL,
    until REAL NOT NULL,
    PRIMARY KEY (person, address_key)
);
CREATE INDEX former_addresses_by_key ON former_addresses (address_key);

-- The operator's word on whether another address, or an account in one application, is a person's.
CREATE TABLE links (
    id INTEGER PRIMARY KEY,
    address_key TEXT NOT NULL,
    person INTEGER REFERENCES people ON DELETE SET NULL,
    other_address TEXT,  -- for an account, the address by which it is found
    stream INTEGER REFERENCES streams ON DELETE CASCADE,
    account TEXT,
    is_theirs BOOLEAN NOT NULL
);
CREATE INDEX links_by_address ON links (address_key);
CREATE INDEX links_by_person ON links (person);

-- One row for each time that someone left, in each action. It outlives the action and the person's erasure.
CREATE TABLE leaver_states (
    id INTEGER PRIMARY KEY,
    stream INTEGER NOT NULL,
    application TEXT NOT NULL,
    address TEXT,  -- NULL once they are erased, or if only their ID is known
    address_key TEXT,
    person INTEGER REFERENCES people ON DELETE SET NULL,
    event INTEGER NOT NULL,  -- the last that made the hub look
    left_at REAL NOT NULL,
    reported_by TEXT NOT NULL,
    returned_at REAL,
    state TEXT NOT NULL,
    note TEXT,
    candidates JSON TEXT NOT NULL DEFAULT '[]',
    is_to_do BOOLEAN NOT NULL DEFAULT 0,
    closed_at REAL,
    checked_at REAL,
    changed_at REAL NOT NULL
);
CREATE INDEX leaver_states_by_address ON leaver_states (address_key);
CREATE INDEX leaver_states_by_person ON leaver_states (person);
CREATE INDEX leaver_states_by_event ON leaver_states (event);
CREATE INDEX leaver_states_to_do ON leaver_states (stream) WHERE is_to_do;
CREATE INDEX leaver_states_by_time ON leaver_states (changed_at);

-- Every result that an action has given. Lines are only added, and go with their event.
CREATE TABLE action_history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    stream INTEGER NOT NULL,
    application TEXT NOT NULL,
    at REAL NOT NULL,
    result TEXT NOT NULL,
    detail TEXT,
    is_alert BOOLEAN NOT NULL DEFAULT 0
);
CREATE INDEX action_history_by_event ON action_history (event);
CREATE INDEX action_history_alerts ON action_history (id) WHERE is_alert;
INSERT INTO action_history (event, stream, application, at, result, detail)
SELECT event, stream, receivers.name, finished_at, result, detail
FROM streams JOIN receivers ON receivers.id = receiver_id JOIN deliveries ON stream = number
WHERE is_action AND result IS NOT NULL ORDER BY finished_at, event;

-- An action's delivery that has its own time is retried by itself, and the rest of the queue goes on.
ALTER TABLE deliveries ADD COLUMN due_at REAL;
CREATE INDEX deliveries_deferred ON deliveries (stream, due_at) WHERE due_at IS NOT NULL AND state = 'pending';

ALTER TABLE actions ADD COLUMN lock_tried_at REAL;
ALTER TABLE action_locks ADD COLUMN person INTEGER REFERENCES people ON DELETE SET NULL;
ALTER TABLE action_locks ADD COLUMN shown TEXT;  -- locked, or gone, once the application has shown it
CREATE INDEX action_locks_by_address ON action_locks (address_key);
CREATE INDEX action_locks_by_person ON action_locks (person);
UPDATE action_locks SET shown = 'locked' WHERE is_made;
ALTER TABLE action_calls ADD COLUMN accepted_at REAL;

-- An action now hears of every return, and the hub no longer pauses one.
UPDATE streams SET events_requested = json_insert(
    events_requested, '$[#]', 'https://schemas.openid.net/secevent/risc/event-type/account-enabled')
WHERE method = 'action' AND events_requested NOT LIKE '%/account-enabled"%';
UPDATE streams SET status = 'enabled', status_reason = NULL
WHERE method = 'action' AND status = 'paused' AND status_set_by = 'hub';

-- The results of the people who have been erased since, without their names.
ALTER TABLE tasks ADD COLUMN erased JSON TEXT NOT NULL DEFAULT '[]';
