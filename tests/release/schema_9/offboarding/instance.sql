BEGIN TRANSACTION;
CREATE TABLE action_calls (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    account TEXT NOT NULL,
    verb TEXT NOT NULL,
    event INTEGER NOT NULL,
    address_key TEXT NOT NULL,
    at REAL NOT NULL,
    is_counted BOOLEAN NOT NULL,
    PRIMARY KEY (stream, account, verb, event)
);
INSERT INTO "action_calls" VALUES(1,'id-5','lock',1,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-5','logout',1,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-5','logout',2,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-5','lock',1,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-5','logout',1,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-5','logout',2,'dee@example.com',1.79773954241624855997e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-5','unlock',3,'dee@example.com',1.79773960241624855991e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-5','unlock',3,'dee@example.com',1.79773960241624855991e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-2','lock',4,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-2','logout',4,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-2','logout',5,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-2','lock',4,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-2','logout',4,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-2','logout',5,'ann@example.com',1.7977396624162485599e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-3','lock',6,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-3','logout',6,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-3','logout',7,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-3','lock',6,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-3','logout',6,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(2,'id-3','logout',7,'bob@example.com',1.79773972241624855998e+09,1);
INSERT INTO "action_calls" VALUES(1,'id-6','lock',8,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(1,'id-6','logout',8,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(1,'id-6','logout',9,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(1,'id-7','lock',10,'fay@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(1,'id-7','logout',10,'fay@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(1,'id-7','logout',11,'fay@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(2,'id-6','lock',8,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(2,'id-6','logout',8,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(2,'id-6','logout',9,'eve@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(2,'id-7','logout',10,'fay@example.com',1.79773978241624855997e+09,0);
INSERT INTO "action_calls" VALUES(2,'id-7','logout',11,'fay@example.com',1.79773978241624855997e+09,0);
CREATE TABLE action_locks (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    account TEXT NOT NULL,  -- its ID in the application
    address_key TEXT NOT NULL,
    event INTEGER NOT NULL,
    is_made BOOLEAN NOT NULL,  -- until then it has only been asked for
    PRIMARY KEY (stream, account)
);
INSERT INTO "action_locks" VALUES(1,'id-2','ann@example.com',4,1);
INSERT INTO "action_locks" VALUES(2,'id-2','ann@example.com',4,1);
INSERT INTO "action_locks" VALUES(1,'id-3','bob@example.com',6,1);
INSERT INTO "action_locks" VALUES(2,'id-3','bob@example.com',6,1);
INSERT INTO "action_locks" VALUES(1,'id-6','eve@example.com',8,1);
INSERT INTO "action_locks" VALUES(1,'id-7','fay@example.com',10,1);
INSERT INTO "action_locks" VALUES(2,'id-6','eve@example.com',8,1);
CREATE TABLE actions (
    stream INTEGER PRIMARY KEY REFERENCES streams ON DELETE CASCADE,
    product TEXT,  -- names a file in the package
    own_recipe TEXT,  -- the operator's file, in place of a product
    login TEXT NOT NULL,  -- token, password, client or key
    sealed_secret TEXT NOT NULL,
    user TEXT,
    client_id TEXT,
    token_url TEXT,
    scope TEXT,
    protected JSON TEXT NOT NULL,
    domains JSON TEXT NOT NULL,
    origins JSON TEXT NOT NULL,
    max_locks_per_hour INTEGER NOT NULL,
    unlock BOOLEAN NOT NULL,
    every_logout BOOLEAN NOT NULL,
    is_armed BOOLEAN NOT NULL DEFAULT 0,
    switched_at REAL NOT NULL,  -- when it was last armed or disarmed
    armed_after INTEGER NOT NULL DEFAULT 0,  -- the last event before it was armed
    is_held BOOLEAN NOT NULL DEFAULT 0,
    released_at REAL,
    released_up_to INTEGER NOT NULL DEFAULT 0,  -- an event
    tried_at REAL,
    trial_problem TEXT
);
INSERT INTO "actions" VALUES(1,'keycloak',NULL,'client','gAAAAABrJ1Pb1g0HpyOODET4duXQBYqD4taQb06SYZM4XZlnKNNrfyujYID7Owiw8kr8SJGODSEBVB8RRycDSY9mc1L1LDXTwg==',NULL,'ssf-hub',NULL,NULL,'[]','[]','[]',3,1,0,1,1.79773948241624856002e+09,0,1,NULL,0,1.79773948241624856002e+09,NULL);
INSERT INTO "actions" VALUES(2,NULL,'# An operator''s own recipe, in the format of schema 9. Later releases must go on reading it as it is.
url_ends = ["/tenants/{tenant}"]
headers = { Api-Version = "2" }

[guide]
title = "Our CRM"

[login]
kinds = "token"

[own]
path = "/api/me"
id = "body.id"
address = "body.email"

[find]
path = "/api/{tenant}/users"
query = { q = "{lower(address)}" }
accounts = "body.data"
incomplete = "body.next"

[account]
id = "id"
address = "email"
locked = "status == ''suspended''"

[logout]
method = "DELETE"
path = "/api/{tenant}/users/{id}/sessions"

[lock]
method = "PATCH"
path = "/api/{tenant}/users/{id}"
body = { status = "suspended" }
check = "body.ok"
already = "body.error == ''no_change''"
refused = "body.error == ''owner''"

[unlock]
method = "PATCH"
path = "/api/{tenant}/users/{id}"
body = { status = "active" }
check = "body.ok"
','token','gAAAAABrJ1PbS-6Jjt9I2RLcYALT-XVtgsvkWNYIFM0mlpY8WJ8db0gEYgUnQrAyHX90vwQ2beuxjd65sv4hOwJigUQanMDfqIlH3e1nuRbItiocetEZCaY=',NULL,NULL,NULL,NULL,'["root@example.com"]','[]','[]',10,1,0,1,1.79773948241624856002e+09,0,0,NULL,0,1.79773948241624856002e+09,NULL);
CREATE TABLE arrivals (
    event INTEGER PRIMARY KEY REFERENCES events ON DELETE CASCADE,
    party_id TEXT NOT NULL,
    jti TEXT NOT NULL,
    token TEXT NOT NULL,
    not_relayed TEXT
);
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
INSERT INTO "attempts" VALUES(1,1,1,1.79773954241624855997e+09,7.81667799998331247479e-03,'delivered',204,NULL,'Account id-5: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(2,2,1,1.79773954241624855997e+09,2.05707810000035351549e-02,'delivered',204,NULL,'Account id-5: sessions ended.');
INSERT INTO "attempts" VALUES(3,1,2,1.79773954241624855997e+09,1.79405080000094585557e-02,'delivered',204,NULL,'Account id-5: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(4,2,2,1.79773954241624855997e+09,2.76335949999975127866e-02,'delivered',204,NULL,'Account id-5: sessions ended.');
INSERT INTO "attempts" VALUES(5,3,1,1.79773960241624855991e+09,2.44587800000033439573e-02,'delivered',204,NULL,'Account id-5: unlocked.');
INSERT INTO "attempts" VALUES(6,3,2,1.79773960241624855991e+09,1.43329779999987749761e-02,'delivered',200,NULL,'Account id-5: unlocked.');
INSERT INTO "attempts" VALUES(7,4,1,1.7977396624162485599e+09,2.40383329999929173936e-02,'delivered',204,NULL,'Account id-2: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(8,5,1,1.7977396624162485599e+09,3.45580500001574364432e-03,'delivered',204,NULL,'Account id-2: sessions ended.');
INSERT INTO "attempts" VALUES(9,4,2,1.7977396624162485599e+09,2.18056920000151421845e-02,'delivered',204,NULL,'Account id-2: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(10,5,2,1.7977396624162485599e+09,8.83042199998840260377e-03,'delivered',204,NULL,'Account id-2: sessions ended.');
INSERT INTO "attempts" VALUES(11,6,1,1.79773972241624855998e+09,2.09960960000046270579e-02,'delivered',204,NULL,'Account id-3: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(12,7,1,1.79773972241624855998e+09,5.78705099999865524296e-03,'delivered',204,NULL,'Account id-3: sessions ended.');
INSERT INTO "attempts" VALUES(13,6,2,1.79773972241624855998e+09,2.6295258999994075566e-02,'delivered',204,NULL,'Account id-3: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(14,7,2,1.79773972241624855998e+09,6.05816600000252947211e-03,'delivered',204,NULL,'Account id-3: sessions ended.');
INSERT INTO "attempts" VALUES(15,8,1,1.79773978241624855997e+09,1.38257210000176655739e-02,'delivered',204,NULL,'Account id-6: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(16,9,1,1.79773978241624855997e+09,5.36072599999215526622e-03,'delivered',204,NULL,'Account id-6: sessions ended.');
INSERT INTO "attempts" VALUES(17,10,1,1.79773978241624855997e+09,1.15966360000072654656e-02,'delivered',204,NULL,'Account id-7: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(18,11,1,1.79773978241624855997e+09,9.52526700001499193604e-03,'delivered',204,NULL,'Account id-7: sessions ended.');
INSERT INTO "attempts" VALUES(19,12,1,1.79773978241624855997e+09,3.61084599998662270081e-03,'delivered',200,NULL,'There is no account with this address.');
INSERT INTO "attempts" VALUES(20,13,1,1.79773978241624855997e+09,6.11232000011341369827e-04,'delivered',200,NULL,'There is no account with this address.');
INSERT INTO "attempts" VALUES(21,8,2,1.79773978241624855997e+09,4.15066359999798351054e-02,'delivered',204,NULL,'Account id-6: locked, and sessions ended.');
INSERT INTO "attempts" VALUES(22,9,2,1.79773978241624855997e+09,2.33723599998825193324e-03,'delivered',204,NULL,'Account id-6: sessions ended.');
INSERT INTO "attempts" VALUES(23,10,2,1.79773978241624855997e+09,2.07547450000049593654e-02,'refused',409,'receiver','The lock is not confirmed; sessions ended. Asked to lock by PATCH /api/{tenant}/users/{id}, the application answered 409 (owner).');
INSERT INTO "attempts" VALUES(24,11,2,1.79773978241624855997e+09,9.58113499999058149114e-03,'delivered',204,NULL,'Account id-7: sessions ended.');
INSERT INTO "attempts" VALUES(25,12,2,1.79773978241624855997e+09,6.023513999991791934e-03,'delivered',200,NULL,'There is no account with this address.');
INSERT INTO "attempts" VALUES(26,13,2,1.79773978241624855997e+09,5.50885600000583508517e-03,'delivered',200,NULL,'There is no account with this address.');
INSERT INTO "attempts" VALUES(27,14,1,1.79773984241624855992e+09,4.26747499997759405232e-03,'held',200,NULL,'It would pass the hourly cap.');
INSERT INTO "attempts" VALUES(28,14,2,1.79773984241624855992e+09,0.00430228700000157,'failed',503,'receiver','Asked whose the credential is by GET /api/me, the application answered 503.');
CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    at REAL NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT NOT NULL
, detail TEXT);
INSERT INTO "audit" VALUES(1,1.79773948241624856002e+09,'cli','add source','directory',NULL);
INSERT INTO "audit" VALUES(2,1.79773948241624856002e+09,'cli','add source','hr',NULL);
INSERT INTO "audit" VALUES(3,1.79773948241624856002e+09,'cli','import people','hr',NULL);
INSERT INTO "audit" VALUES(4,1.79773948241624856002e+09,'cli','add action','sso',NULL);
INSERT INTO "audit" VALUES(5,1.79773948241624856002e+09,'cli','create stream','da8a01d10f6159530bfe3dc70e965265',NULL);
INSERT INTO "audit" VALUES(6,1.79773948241624856002e+09,'cli','arm action','sso',NULL);
INSERT INTO "audit" VALUES(7,1.79773948241624856002e+09,'cli','add action','crm',NULL);
INSERT INTO "audit" VALUES(8,1.79773948241624856002e+09,'cli','create stream','b57517b83926cbd749bc4d24761d8c42',NULL);
INSERT INTO "audit" VALUES(9,1.79773948241624856002e+09,'cli','arm action','crm',NULL);
INSERT INTO "audit" VALUES(10,1.79773948241624856002e+09,'cli','add operator','bo',NULL);
INSERT INTO "audit" VALUES(11,1.79773948241624856002e+09,'cli','add operator','auditor',NULL);
INSERT INTO "audit" VALUES(12,1.79773948241624856002e+09,'dashboard:bo','log in','127.0.0.1',NULL);
INSERT INTO "audit" VALUES(13,1.79773978241624855997e+09,'cli','run task offboard','01a291a42110f0ee2b5d60dbcd954d4b','3 people');
INSERT INTO "audit" VALUES(14,1.79773984241624855992e+09,'dashboard:bo','set stream to paused','da8a01d10f6159530bfe3dc70e965265',NULL);
CREATE TABLE decryption_keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_jwk TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL
);
CREATE TABLE deliveries (
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    jti TEXT NOT NULL UNIQUE,
    lane INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'pending',
    queued_at REAL NOT NULL,
    finished_at REAL,
    answered_failures INTEGER NOT NULL DEFAULT 0,
    detail TEXT, result TEXT,
    PRIMARY KEY (event, stream)
) WITHOUT ROWID;
INSERT INTO "deliveries" VALUES(1,1,'01a291a077908ab66d319308b572efbc',2,'delivered',1.79773954241624855997e+09,1.79773954241624855997e+09,0,'Account id-5: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(1,2,'01a291a0779066af6736240a1057bc46',2,'delivered',1.79773954241624855997e+09,1.79773954241624855997e+09,0,'Account id-5: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(2,1,'01a291a07790fb2d713bd85188404d99',2,'delivered',1.79773954241624855997e+09,1.79773954241624855997e+09,0,'Account id-5: sessions ended.','done');
INSERT INTO "deliveries" VALUES(2,2,'01a291a07790582f3baa827b6b5b9db1',2,'delivered',1.79773954241624855997e+09,1.79773954241624855997e+09,0,'Account id-5: sessions ended.','done');
INSERT INTO "deliveries" VALUES(3,1,'01a291a161f00f382b2929ba0544ab88',2,'delivered',1.79773960241624855991e+09,1.79773960241624855991e+09,0,'Account id-5: unlocked.','done');
INSERT INTO "deliveries" VALUES(3,2,'01a291a161f0357a2b8ce1f84e05e310',2,'delivered',1.79773960241624855991e+09,1.79773960241624855991e+09,0,'Account id-5: unlocked.','done');
INSERT INTO "deliveries" VALUES(4,1,'01a291a24c50a69e3a2f2fc5b16fe9c7',2,'delivered',1.7977396624162485599e+09,1.7977396624162485599e+09,0,'Account id-2: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(4,2,'01a291a24c50710834dbf8b2404d9618',2,'delivered',1.7977396624162485599e+09,1.7977396624162485599e+09,0,'Account id-2: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(5,1,'01a291a24c50650e263425ceb1f092d1',2,'delivered',1.7977396624162485599e+09,1.7977396624162485599e+09,0,'Account id-2: sessions ended.','done');
INSERT INTO "deliveries" VALUES(5,2,'01a291a24c506171f762d5902622e279',2,'delivered',1.7977396624162485599e+09,1.7977396624162485599e+09,0,'Account id-2: sessions ended.','done');
INSERT INTO "deliveries" VALUES(6,1,'01a291a336b05dae26994fccb381f310',2,'delivered',1.79773972241624855998e+09,1.79773972241624855998e+09,0,'Account id-3: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(6,2,'01a291a336b09073c637d5e0aa4aa8a7',2,'delivered',1.79773972241624855998e+09,1.79773972241624855998e+09,0,'Account id-3: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(7,1,'01a291a336b076526c8b26ff2efa915b',2,'delivered',1.79773972241624855998e+09,1.79773972241624855998e+09,0,'Account id-3: sessions ended.','done');
INSERT INTO "deliveries" VALUES(7,2,'01a291a336b02d6e008f02a9fd65293a',2,'delivered',1.79773972241624855998e+09,1.79773972241624855998e+09,0,'Account id-3: sessions ended.','done');
INSERT INTO "deliveries" VALUES(8,1,'01a291a4211051b907c2c3275f59cc6c',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-6: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(8,2,'01a291a42110b0a0d224d49fa480207c',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-6: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(9,1,'01a291a42110212eb18531f00f29d112',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-6: sessions ended.','done');
INSERT INTO "deliveries" VALUES(9,2,'01a291a42110da87c82604d739619a8f',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-6: sessions ended.','done');
INSERT INTO "deliveries" VALUES(10,1,'01a291a421101b9d90ec8e0b58a4d48d',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-7: locked, and sessions ended.','done');
INSERT INTO "deliveries" VALUES(10,2,'01a291a4211014a17e4b5b6c952f3c30',2,'dead',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'The lock is not confirmed; sessions ended. Asked to lock by PATCH /api/{tenant}/users/{id}, the application answered 409 (owner).','failed');
INSERT INTO "deliveries" VALUES(11,1,'01a291a42110f729aaf791e78303b476',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-7: sessions ended.','done');
INSERT INTO "deliveries" VALUES(11,2,'01a291a4211009b03dee0f3c4cf5f15d',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'Account id-7: sessions ended.','done');
INSERT INTO "deliveries" VALUES(12,1,'01a291a4211020548eed82b10d3b3439',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'There is no account with this address.','no account');
INSERT INTO "deliveries" VALUES(12,2,'01a291a42110f7d3709d4631318dba7e',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'There is no account with this address.','no account');
INSERT INTO "deliveries" VALUES(13,1,'01a291a42110b6ff81d7caaee49a113e',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'There is no account with this address.','no account');
INSERT INTO "deliveries" VALUES(13,2,'01a291a4211081afb3808fdbc39e9545',2,'delivered',1.79773978241624855997e+09,1.79773978241624855997e+09,0,'There is no account with this address.','no account');
INSERT INTO "deliveries" VALUES(14,1,'01a291a50b705edc77c1d8e42348a5cc',2,'pending',1.79773984241624855992e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(14,2,'01a291a50b702da8d271d688ff49d077',2,'pending',1.79773984241624855992e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(15,1,'01a291a50b701389cc2bff24a8dc028a',2,'pending',1.79773984241624855992e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(15,2,'01a291a50b70fe03066091afd6692ac4',2,'pending',1.79773984241624855992e+09,NULL,0,NULL,NULL);
CREATE TABLE departures (
    name TEXT NOT NULL,  -- the receiver's
    is_action BOOLEAN NOT NULL,
    stream INTEGER,  -- NULL for the receiver itself
    created_at REAL NOT NULL,
    last_event INTEGER NOT NULL,
    at REAL NOT NULL
);
CREATE TABLE event_terms (
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    term TEXT NOT NULL,
    PRIMARY KEY (event, term)
) WITHOUT ROWID;
INSERT INTO "event_terms" VALUES(4,'ann@example.com');
INSERT INTO "event_terms" VALUES(5,'ann@example.com');
INSERT INTO "event_terms" VALUES(6,'bob@example.com');
INSERT INTO "event_terms" VALUES(7,'bob@example.com');
INSERT INTO "event_terms" VALUES(14,'cy@example.com');
INSERT INTO "event_terms" VALUES(15,'cy@example.com');
INSERT INTO "event_terms" VALUES(1,'dee@example.com');
INSERT INTO "event_terms" VALUES(2,'dee@example.com');
INSERT INTO "event_terms" VALUES(3,'dee@example.com');
INSERT INTO "event_terms" VALUES(8,'eve@example.com');
INSERT INTO "event_terms" VALUES(9,'eve@example.com');
INSERT INTO "event_terms" VALUES(10,'fay@example.com');
INSERT INTO "event_terms" VALUES(11,'fay@example.com');
INSERT INTO "event_terms" VALUES(12,'nobody@example.com');
INSERT INTO "event_terms" VALUES(13,'nobody@example.com');
CREATE TABLE event_types (
    uri TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    required JSON TEXT NOT NULL
);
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
, toe INTEGER, address TEXT, is_logout_token BOOLEAN NOT NULL DEFAULT 0);
INSERT INTO "events" VALUES(1,1.79773954241624855997e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"dee@example.com"}','{}','01a291a0779029263ad60f515f369b84',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(2,1.79773954241624855997e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"dee@example.com"}','{"reason_admin":{"en":"The account was disabled"},"event_timestamp":1797739542}','01a291a0779029263ad60f515f369b84',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(3,1.79773960241624855991e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-enabled','{"format":"email","email":"dee@example.com"}','{}','01a291a161f0617c418a8b4fe390e57a',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(4,1.7977396624162485599e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"ann@example.com"}','{}','01a291a24c503fb422d0568eb52e7392',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(5,1.7977396624162485599e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"ann@example.com"}','{"reason_admin":{"en":"The account was disabled"},"event_timestamp":1797739662}','01a291a24c503fb422d0568eb52e7392',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(6,1.79773972241624855998e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"bob@example.com"}','{}','01a291a336b07d8212334e0f072e4988',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(7,1.79773972241624855998e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"bob@example.com"}','{"reason_admin":{"en":"The account was disabled"},"event_timestamp":1797739722}','01a291a336b07d8212334e0f072e4988',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(8,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"eve@example.com"}','{}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(9,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"eve@example.com"}','{"reason_admin":{"en":"Laid off"},"initiating_entity":"admin","event_timestamp":1797739782}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(10,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"fay@example.com"}','{}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(11,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"fay@example.com"}','{"reason_admin":{"en":"Laid off"},"initiating_entity":"admin","event_timestamp":1797739782}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(12,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"nobody@example.com"}','{}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(13,1.79773978241624855997e+09,'cli',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"nobody@example.com"}','{"reason_admin":{"en":"Laid off"},"initiating_entity":"admin","event_timestamp":1797739782}','01a291a42110f0ee2b5d60dbcd954d4b',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(14,1.79773984241624855992e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/risc/event-type/account-disabled','{"format":"email","email":"cy@example.com"}','{}','01a291a50b70e1e049426ca83d8d7e84',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(15,1.79773984241624855992e+09,'source:directory',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"cy@example.com"}','{"reason_admin":{"en":"The account was disabled"},"event_timestamp":1797739842}','01a291a50b70e1e049426ca83d8d7e84',0,'{}',NULL,NULL,0);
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
, modified_at REAL);
INSERT INTO "feeds" VALUES('all','all',1797739482.0,NULL,'Every event that the receiver may have','[]',NULL,NULL,NULL,'[]',NULL);
CREATE TABLE keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_key TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL,
    signs_from REAL NOT NULL
);
INSERT INTO "keys" VALUES('ad102a7473dea6fc','RS256','gAAAAABrJ1PahvQ3ZBOU6Y6doLH-rQoZTifIEVV0T4EHCiPGOz0sRHY-Jef2QW6E5v4iRYGSgjiNysWTxRIbaif5t-7c3QMg6VGIR8RSXy1w8rdm1kFpgllhralXpgos4Qf-t-_0X8he27ac-8-2tGAEtNaPKzF1hY6EEpQmNGjdcZgPrTJL_-tOBhttk3xeP6NGnjMeL_YccrzFtSV_hiOXK9X1aMR-ZpUfNN5Ig5V1LU2PrhUD2WM4sjHxkoUYYpOW1LztiwbudwvbCXwYcZhG2qmw5kjccOr3B9uvHTLfiR9grY_OMqDrbqQK2avezXcRK1KNI31KYXN41dwYBtmO6BJAzO1KTRfi1uhChrjKkE2oNDhQeWPlZD2gEbziTJrFhm9f6kqO3Nxc3U9b_jU2M7a2_44kyvcOg42X9HVph7GdHk9b9bh9aEy2c78XBiNDRAB2JS6f_NiC4GUP8vsBrC8K5bJV6LSh0slFWAfpR3vOPzQHK0bPkfOd7IYGZa2YWhx4ijsMRoAHe_b2KjBepGJt-HR02LshmVNkaGpN92S9JGGRn3SUaAsOnzJUJLUPxEmt9igcA9imd6c-7qO9ww4xsItWNWFtcx659M6J45m5jaSmgZU4IS_vpGj3FH61Vb5ey5AApU1Xi0xG1H456HrC018BXqn9UZQqLGMqkeUnqoA3NnT19-9SVD-9A81lFy0xbMIurHaKZCcMgjQtT6u2bGy6Pc1NwQ1jx5yYeSb5PIjviy-mQhV8Mguv-yAgyms2pAaFMd73VQf9zIlixbbJwx_f7XfKxtR7L7sxHk5M99g9R-lfnIpuo488pNnqamVluF5gcsISf-SFrKIpHpCcbZQoL8zoDob8r2MTODeBC2zJ7GLwxyxvh5Lpp2v2D_kfRkMOFfjZNumUHNthRH3-j88-xn_rlhIWyuX-NrxCjVrfRwV9H441P09Px9M76SbJVeDA_r0tOcMzOHrL3KXw-3G-EGw8b3ciuGV5So6p9Jz6qlJnuShvHyW4faByhYwjpEjVtFXheaYy8TKG0EbmLoDghoqIKHl-BkHtvK9o_ShoTFzzJYyi7M-irXiAZ-UtLIRcPo6GdIlD8NQ7TDPgl-m7W4ETPsZZDt6DM9Ma3yjWyVX6N1fdWbzOIaJmQynWpPlVURVdJn_YSUFNR-gqbmvpUVgLbkLP0FHRxBvHMOxJWS9RtHCVtlG_OaqcnEHGtrcSnjdoXUdpx0tKeVhUhF9R5tIq5WZ_C4LbKAi3NUHe5hLoprADijbYJvTgWVbCdzih4-70qFO1uh9Ff5GbqmprBsfzdqjyw8wF7JzbXUtpf9CgkJgt50oFhh-Diju9c9GrQxALZ_ZysU-NiKt9PE6qlO1HfJZ1ZYut6C3Qb9-A8xNiAbTQnmdta2RaDcIbisgph5nf7WxF93co2JiPvB7J-MRlMX-T9pKXacXEGDw5ljUtcHn9E8Vm8pGnAR486ubQK5ilvNzdcf30AaA1V3RKailyz0t3CEOe_M_67-e_a7Ur6uSuZo_0HPesWXEuf_Qrq7jvC7SJU5d88pKP7qekjBq7_hQLnYGeLDhw8Fcq0X3qB9zmuLZfERyDSoNW1KPU7ScL9CHHkj8BZzcJntheDaFFLUTv5SzF1O4e-mj0Vjzm_qR4hp6qsaalzrxRvnZWsP43Aysf7S6Hy5SgSVdvI0zIEIpOldGYkpurAfRVF7pGzAxtPUQeYojxqBFp4j2DUaZny5inKHeiJ06Fun1P9mm5a8GjAQZuGFI-ZFGoMoFFrBiildZ9CfkXKsyLuPjKCGHOksmKAeIpx020RrCA9l2pEyZG31IIB8XNOKP-L7LeZ6US8RJ3PSAUSgP4SU3Sw8vl641kvL0Q7OQ5VokjdqxtOgPOAV--uRzF8ZU5t2xr43R3NhR0gxuSer-GWpthIc4HJ5ATs8CdM7fhYEWTFEifxPLkbA5ERwd2ch-9HFaTXhhNJXzmJ6n19lVKYHy3xGYCFLyxtDfpwQebK6hB3soxptgEGu35dZM0rWzLdoH9BXlZm0M-ngPhnlxJ7DNqh9YE0JXC3h9rWytZckt5qHmLZx1CKGngxYihEGTs3xiyxXRXFh0pXBan1O3-3ALcdJUahOMwULahEtqoFgYkIoU3mcAXt6jZbwvUxXXzayabsHO3vFVP-huWfw_okFGj8GBffHkwFG1le-9f2ZvIYq6EMrjIermVVTmlGHcpOKLKidDXLlR2k3pjA6nmci_uaEVhn15t1kL0dnQa0wB1_BDztm24PBK4ya4b7im97WnChHBoy75yVvHroPhHM-_4z_82yuJdN55N7mjioO13aO3fpF8Dmip3fzv1EKfwEKM=','{"kty":"RSA","n":"tYXFnh2JpIDz-zeqp2zBGMWXIdyPPSdmiB3AoRkzbsd3TTVHhLqXOf-yPxav5Pb8havrXfs5FPw9rARoZ4fC83RgrFM1MSrQE28GYEGhoR1D_MDYIUUnLVo5ENjyNW3aS-S5tuB1bkxmNSh7ienhfRdUfdPXPas5ysgEy9fW-0OMZKhlVf563IqJ_3NBu1YHDmXbNrftExQGHmzBENsdeyqAj29Pogg8S46lrnrayrOOpVdyft-FLf9xsB20iRnuMzdVTK3i5LNbqlLl-WeUW9fYfFKQlvdIhULY5sOAAldQM3JuK-4Rskxl9IqAkurKsk1tyQ1q-dtl3dh39EfRzw","e":"AQAB","kid":"ad102a7473dea6fc","use":"sig","alg":"RS256"}',1.79773948241624856002e+09,1.79773948241624856002e+09);
CREATE TABLE meta (
    name TEXT PRIMARY KEY,
    value
) WITHOUT ROWID;
INSERT INTO "meta" VALUES('configuration_version',7439730562791679468);
CREATE TABLE operators (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL,
    password_hash TEXT,  -- NULL if they sign in only at the provider
    is_read_only BOOLEAN NOT NULL,
    email TEXT UNIQUE  -- with ASCII letters in lower case
);
INSERT INTO "operators" VALUES('4d1b4b6a83c78b9bfd30f418','bo',1,1.79773948241624856002e+09,'scrypt:32768:8:1$tI4wzta5PU2USxuZ$98d2ab5a15cdeada548cc75f2b6d3b2de7aec3c1a144540278786709b7b2637f9cb33d06e097a6dbca072e07f0b24f42c1b4fd7eaa6a592f0767e93159a1c107',0,'bo@example.com');
INSERT INTO "operators" VALUES('2347488bf05d94bd074b82fc','auditor',1,1.79773948241624856002e+09,'scrypt:32768:8:1$R9H03PrHlCVNOi6K$05c773d1a825c0a29e67c221d6e45465d15b0163d57388a6a94b31aef426bbdfc8d15d57fa67e08307593d2eaa70b8e2d4dc3afb4f9b5d1fd3935c628e6dc920',1,NULL);
CREATE TABLE past_deliveries (
    event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    stream_id TEXT NOT NULL,
    receiver TEXT NOT NULL,  -- its name
    jti TEXT NOT NULL UNIQUE,
    state TEXT NOT NULL,
    queued_at REAL NOT NULL,
    finished_at REAL NOT NULL,
    detail TEXT, result TEXT,
    PRIMARY KEY (event, stream_id)
) WITHOUT ROWID;
CREATE TABLE people (
    number INTEGER PRIMARY KEY,
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    user_id TEXT,  -- not unique: SCIM's externalId need not be
    scim_id TEXT,
    state TEXT,
    state_at REAL,
    address TEXT,
    has_passed BOOLEAN NOT NULL,
    stated_address TEXT,
    stated_at REAL,
    is_unverified BOOLEAN NOT NULL,
    confirmed_at REAL,
    is_from_login BOOLEAN NOT NULL,
    other_login TEXT,
    -- The two addresses in lower case.
    address_key TEXT,
    stated_key TEXT
);
INSERT INTO "people" VALUES(1,'ba7bff4af167ac3ba6c3ade0','id-ann','3193a1c5-0389-4269-994c-5adfa0ae66a8','disabled',1.7977396624162485599e+09,'ann@example.com',0,'ann@example.com',1.7977396624162485599e+09,0,NULL,0,NULL,'ann@example.com','ann@example.com');
INSERT INTO "people" VALUES(2,'ba7bff4af167ac3ba6c3ade0','id-bob','0f3b2d25-19cc-47bd-b3da-99de31a6a076','active',1.79773948241624856002e+09,'bob@example.com',0,'bob@example.com',1.79773948241624856002e+09,0,NULL,0,NULL,'bob@example.com','bob@example.com');
INSERT INTO "people" VALUES(3,'ba7bff4af167ac3ba6c3ade0','id-cy','59b3ae5d-5026-4a21-85fc-917bf1549465','disabled',1.79773984241624855992e+09,'cy@example.com',0,'cy@example.com',1.79773984241624855992e+09,0,NULL,0,NULL,'cy@example.com','cy@example.com');
INSERT INTO "people" VALUES(4,'ba7bff4af167ac3ba6c3ade0','id-dee','8f2828ec-c8c7-4d62-b936-e1664835242c','active',1.79773960241624855991e+09,'dee@example.com',0,'dee@example.com',1.79773960241624855991e+09,0,NULL,0,NULL,'dee@example.com','dee@example.com');
INSERT INTO "people" VALUES(5,'ba7bff4af167ac3ba6c3ade0','id-eve','badd962d-e2df-4733-9b28-3ee274f12422','active',1.79773948241624856002e+09,'eve@example.com',0,'eve@example.com',1.79773948241624856002e+09,0,NULL,0,NULL,'eve@example.com','eve@example.com');
INSERT INTO "people" VALUES(6,'ba7bff4af167ac3ba6c3ade0','id-fay','6c2346fc-c5b9-4e4d-82e5-4b6dee7b83e0','active',1.79773948241624856002e+09,'fay@example.com',0,'fay@example.com',1.79773948241624856002e+09,0,NULL,0,NULL,'fay@example.com','fay@example.com');
INSERT INTO "people" VALUES(7,'ba7bff4af167ac3ba6c3ade0','id-gus','3c62acfc-0011-4be7-9bcc-2e0935ed69ee','active',1.79773948241624856002e+09,'gus@example.com',0,'gus@example.com',1.79773948241624856002e+09,0,NULL,0,NULL,'gus@example.com','gus@example.com');
INSERT INTO "people" VALUES(8,'fabdf0915d6a0e8a3d77d54c','7',NULL,NULL,NULL,'gus@example.com',0,'gus@example.com',0.0,0,NULL,0,NULL,'gus@example.com','gus@example.com');
INSERT INTO "people" VALUES(9,'fabdf0915d6a0e8a3d77d54c','2',NULL,'disabled',1.79773972241624855998e+09,'bob@example.com',0,'bob@example.com',1.79773972241624855998e+09,0,NULL,0,NULL,'bob@example.com','bob@example.com');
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
, profile TEXT NOT NULL DEFAULT 'ssf', subject_shape TEXT, encryption_key JSON TEXT, client_key JSON TEXT, client_jwks_url TEXT, idp_client TEXT, prefer_email BOOLEAN NOT NULL DEFAULT 0, is_action BOOLEAN NOT NULL DEFAULT 0);
INSERT INTO "receivers" VALUES('d47610c7a37335f0409f2d10','sso',1,1.79773948241624856002e+09,'','[]','RS256',1,NULL,'[]','[]','[]','ssf',NULL,NULL,NULL,NULL,NULL,0,1);
INSERT INTO "receivers" VALUES('38f596888ae6c11f8e594def','crm',1,1.79773948241624856002e+09,'','[]','RS256',1,NULL,'[]','[]','[]','ssf',NULL,NULL,NULL,NULL,NULL,0,1);
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY,
    party_id TEXT NOT NULL,
    at REAL NOT NULL,
    err TEXT NOT NULL,
    description TEXT NOT NULL
);
CREATE TABLE scim_keys (
    resource INTEGER NOT NULL REFERENCES scim_resources ON DELETE CASCADE,
    key TEXT NOT NULL,
    PRIMARY KEY (resource, key)
) WITHOUT ROWID;
INSERT INTO "scim_keys" VALUES(8,'displayName:staff');
INSERT INTO "scim_keys" VALUES(1,'externalId:id-ann');
INSERT INTO "scim_keys" VALUES(2,'externalId:id-bob');
INSERT INTO "scim_keys" VALUES(3,'externalId:id-cy');
INSERT INTO "scim_keys" VALUES(4,'externalId:id-dee');
INSERT INTO "scim_keys" VALUES(5,'externalId:id-eve');
INSERT INTO "scim_keys" VALUES(6,'externalId:id-fay');
INSERT INTO "scim_keys" VALUES(7,'externalId:id-gus');
INSERT INTO "scim_keys" VALUES(1,'userName:ann@example.com');
INSERT INTO "scim_keys" VALUES(2,'userName:bob@example.com');
INSERT INTO "scim_keys" VALUES(3,'userName:cy@example.com');
INSERT INTO "scim_keys" VALUES(4,'userName:dee@example.com');
INSERT INTO "scim_keys" VALUES(5,'userName:eve@example.com');
INSERT INTO "scim_keys" VALUES(6,'userName:fay@example.com');
INSERT INTO "scim_keys" VALUES(7,'userName:gus@example.com');
CREATE TABLE scim_resources (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    type TEXT NOT NULL,  -- User or Group
    person INTEGER REFERENCES people,
    created_at REAL NOT NULL,
    modified_at REAL NOT NULL,
    revision INTEGER NOT NULL,
    document JSON TEXT NOT NULL
);
INSERT INTO "scim_resources" VALUES(1,'3193a1c5-0389-4269-994c-5adfa0ae66a8','ba7bff4af167ac3ba6c3ade0','User',1,1.79773948241624856002e+09,1.7977396624162485599e+09,2,'{"externalId":"id-ann","userName":"ann@example.com","active":false}');
INSERT INTO "scim_resources" VALUES(2,'0f3b2d25-19cc-47bd-b3da-99de31a6a076','ba7bff4af167ac3ba6c3ade0','User',2,1.79773948241624856002e+09,1.79773948241624856002e+09,1,'{"externalId":"id-bob","userName":"bob@example.com","active":true}');
INSERT INTO "scim_resources" VALUES(3,'59b3ae5d-5026-4a21-85fc-917bf1549465','ba7bff4af167ac3ba6c3ade0','User',3,1.79773948241624856002e+09,1.79773984241624855992e+09,2,'{"externalId":"id-cy","userName":"cy@example.com","active":false}');
INSERT INTO "scim_resources" VALUES(4,'8f2828ec-c8c7-4d62-b936-e1664835242c','ba7bff4af167ac3ba6c3ade0','User',4,1.79773948241624856002e+09,1.79773960241624855991e+09,3,'{"externalId":"id-dee","userName":"dee@example.com","active":true}');
INSERT INTO "scim_resources" VALUES(5,'badd962d-e2df-4733-9b28-3ee274f12422','ba7bff4af167ac3ba6c3ade0','User',5,1.79773948241624856002e+09,1.79773948241624856002e+09,1,'{"externalId":"id-eve","userName":"eve@example.com","active":true}');
INSERT INTO "scim_resources" VALUES(6,'6c2346fc-c5b9-4e4d-82e5-4b6dee7b83e0','ba7bff4af167ac3ba6c3ade0','User',6,1.79773948241624856002e+09,1.79773948241624856002e+09,1,'{"externalId":"id-fay","userName":"fay@example.com","active":true}');
INSERT INTO "scim_resources" VALUES(7,'3c62acfc-0011-4be7-9bcc-2e0935ed69ee','ba7bff4af167ac3ba6c3ade0','User',7,1.79773948241624856002e+09,1.79773948241624856002e+09,1,'{"externalId":"id-gus","userName":"gus@example.com","active":true}');
INSERT INTO "scim_resources" VALUES(8,'1b1c741d-f1c2-4adc-ae79-e93c575e4290','ba7bff4af167ac3ba6c3ade0','Group',NULL,1.79773948241624856002e+09,1.79773948241624856002e+09,1,'{"displayName":"Staff","members":[{"value":"3193a1c5-0389-4269-994c-5adfa0ae66a8"},{"value":"0f3b2d25-19cc-47bd-b3da-99de31a6a076"},{"value":"59b3ae5d-5026-4a21-85fc-917bf1549465"},{"value":"8f2828ec-c8c7-4d62-b936-e1664835242c"},{"value":"badd962d-e2df-4733-9b28-3ee274f12422"},{"value":"6c2346fc-c5b9-4e4d-82e5-4b6dee7b83e0"},{"value":"3c62acfc-0011-4be7-9bcc-2e0935ed69ee"}]}');
CREATE TABLE seen (
    upstream_id TEXT NOT NULL REFERENCES upstreams ON DELETE CASCADE,
    jti TEXT NOT NULL,
    PRIMARY KEY (upstream_id, jti)
) WITHOUT ROWID;
CREATE TABLE sessions (
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    id TEXT NOT NULL,
    person INTEGER NOT NULL REFERENCES people ON DELETE CASCADE,
    expires_at REAL NOT NULL,
    PRIMARY KEY (source_id, id)
);
CREATE TABLE sources (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL
, logout_issuer TEXT, logout_audiences JSON TEXT NOT NULL DEFAULT '[]', logout_jwks_url TEXT, lenient BOOLEAN NOT NULL DEFAULT 0, method TEXT NOT NULL DEFAULT 'api', product TEXT, own_preset TEXT, sealed_secret TEXT, issuer TEXT, purge BOOLEAN NOT NULL DEFAULT 0, provisioning_events BOOLEAN NOT NULL DEFAULT 0, heard_at REAL, refused_since REAL, published INTEGER NOT NULL DEFAULT 0, without_address INTEGER NOT NULL DEFAULT 0, last_event INTEGER, unmapped JSON TEXT NOT NULL DEFAULT '{}', is_alerted BOOLEAN NOT NULL DEFAULT 0, alerted_at REAL);
INSERT INTO "sources" VALUES('ba7bff4af167ac3ba6c3ade0','directory',1,1.79773948241624856002e+09,NULL,'[]',NULL,0,'scim','other',NULL,NULL,'https://idp.example.com',0,0,1.79773984241624855992e+09,NULL,7,0,15,'{}',0,NULL);
INSERT INTO "sources" VALUES('fabdf0915d6a0e8a3d77d54c','hr',1,1.79773948241624856002e+09,NULL,'[]',NULL,0,'webhook',NULL,'# An operator''s own preset, in the format of schema 9. Later releases must go on reading it as it is.
type = "kind"

[check]
kind = "secret"

[paths]
id = "id"
time = "at"
user = "user"
address = "email"
verified = "verified"
active = "active"

[[rule]]
types = "hired"
change = "created"

[[rule]]
types = "updated"
change = "updated"

[[rule]]
types = "left"
change = "disabled"

[[rule]]
types = "returned"
change = "enabled"

[[rule]]
types = "erased"
change = "deleted"

[[rule]]
types = "logout"
publish = "session-revoked"

[[rule]]
types = "risk"
publish = "risk-level-change"
claims = { principal = "USER" }
claims_from = { current_level = "level" }
','gAAAAABrJ1PaliU0e1QEo1iMHfBIE928xfXEy7rKfEs0OAIQkjZFHCDyBMyfsYuuS45PKHCzHOkUxF7W8rYaJfSB7vqkx7t1Qc3p2pfBesmP1p9IsCB_Pq0XSd14wLzETm-g5kZaRnau',NULL,0,0,1.79773972241624855998e+09,NULL,2,0,7,'{}',0,NULL);
CREATE TABLE stream_history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    at REAL NOT NULL,
    change TEXT NOT NULL,  -- a status, or failing, or recovered
    actor TEXT NOT NULL,
    detail TEXT
);
INSERT INTO "stream_history" VALUES(1,1,1.79773984241624855992e+09,'paused','hub','It has reached its cap of 3 people locked in an hour');
INSERT INTO "stream_history" VALUES(2,2,1.79773984241624855992e+09,'failing','hub','Asked whose the credential is by GET /api/me, the application answered 503.');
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
, feed_id TEXT REFERENCES feeds, external_id TEXT, modified_at REAL, confidential_jwk JSON TEXT, max_retries INTEGER, max_delivery_time INTEGER, min_delivery_interval INTEGER, paced_until REAL, challenge TEXT, challenged_at REAL, tx_err TEXT, dead_in_a_row INTEGER NOT NULL DEFAULT 0, is_in_trouble BOOLEAN NOT NULL DEFAULT 0, signing_secrets JSON TEXT NOT NULL DEFAULT '[]');
INSERT INTO "streams" VALUES(1,'da8a01d10f6159530bfe3dc70e965265','d47610c7a37335f0409f2d10',1.79773948241624856002e+09,'operator',1,'["d47610c7a37335f0409f2d10"]','action','http://127.0.0.1:37669/realms/staff',NULL,'["https://schemas.openid.net/secevent/caep/event-type/session-revoked","https://schemas.openid.net/secevent/risc/event-type/credential-compromise","https://schemas.openid.net/secevent/risc/event-type/account-disabled","https://schemas.openid.net/secevent/risc/event-type/account-purged","https://schemas.openid.net/secevent/risc/event-type/account-enabled"]',NULL,'ALL','[]','paused','It has reached its cap of 3 people locked in an hour','hub',1.79773948241624856002e+09,NULL,1.79773978241624855997e+09,0,NULL,NULL,NULL,NULL,0,2,13,0,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,0,'[]');
INSERT INTO "streams" VALUES(2,'b57517b83926cbd749bc4d24761d8c42','38f596888ae6c11f8e594def',1.79773948241624856002e+09,'operator',0,'["38f596888ae6c11f8e594def"]','action','http://127.0.0.1:45095/tenants/acme',NULL,'["https://schemas.openid.net/secevent/caep/event-type/session-revoked","https://schemas.openid.net/secevent/risc/event-type/credential-compromise","https://schemas.openid.net/secevent/risc/event-type/account-disabled","https://schemas.openid.net/secevent/risc/event-type/account-purged","https://schemas.openid.net/secevent/risc/event-type/account-enabled"]',NULL,'ALL','[]','enabled',NULL,'receiver',1.79773948241624856002e+09,NULL,1.79773978241624855997e+09,1,1.79773984324613785739e+09,1.79773984241624855992e+09,'receiver','Asked whose the credential is by GET /api/me, the application answered 503.',0,2,12,1,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,1,'[]');
CREATE TABLE subject_keys (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    key TEXT NOT NULL,
    subject INTEGER NOT NULL,
    PRIMARY KEY (stream, key, subject)
) WITHOUT ROWID;
CREATE TABLE subjects (
    id INTEGER PRIMARY KEY,  -- of two that match an event, the later one decides
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    fingerprint TEXT NOT NULL,
    subject JSON TEXT NOT NULL,
    included BOOLEAN NOT NULL,
    UNIQUE (stream, fingerprint)
);
CREATE TABLE tallies (
    minute INTEGER NOT NULL,  -- since the epoch; 0 holds the totals of all time
    name TEXT NOT NULL,
    amount NUMERIC NOT NULL,
    PRIMARY KEY (minute, name)
) WITHOUT ROWID;
INSERT INTO "tallies" VALUES(0,'accepted',15);
INSERT INTO "tallies" VALUES(0,'dead',1);
INSERT INTO "tallies" VALUES(0,'delivered',25);
INSERT INTO "tallies" VALUES(0,'failed',1);
INSERT INTO "tallies" VALUES(0,'latency<=0.005',25);
INSERT INTO "tallies" VALUES(29962325,'accepted',2);
INSERT INTO "tallies" VALUES(29962325,'delivered',4);
INSERT INTO "tallies" VALUES(29962325,'latency<=0.005',4);
INSERT INTO "tallies" VALUES(29962326,'accepted',1);
INSERT INTO "tallies" VALUES(29962326,'delivered',2);
INSERT INTO "tallies" VALUES(29962326,'latency<=0.005',2);
INSERT INTO "tallies" VALUES(29962327,'accepted',2);
INSERT INTO "tallies" VALUES(29962327,'delivered',4);
INSERT INTO "tallies" VALUES(29962327,'latency<=0.005',4);
INSERT INTO "tallies" VALUES(29962328,'accepted',2);
INSERT INTO "tallies" VALUES(29962328,'delivered',4);
INSERT INTO "tallies" VALUES(29962328,'latency<=0.005',4);
INSERT INTO "tallies" VALUES(29962329,'accepted',6);
INSERT INTO "tallies" VALUES(29962329,'dead',1);
INSERT INTO "tallies" VALUES(29962329,'delivered',11);
INSERT INTO "tallies" VALUES(29962329,'latency<=0.005',11);
INSERT INTO "tallies" VALUES(29962330,'accepted',2);
INSERT INTO "tallies" VALUES(29962330,'failed',1);
CREATE TABLE tasks (
    number INTEGER PRIMARY KEY,
    txn TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    at REAL NOT NULL,
    actor TEXT NOT NULL,
    people INTEGER NOT NULL,  -- how many
    unread INTEGER NOT NULL  -- how many lines of its list gave no address
);
INSERT INTO "tasks" VALUES(1,'01a291a42110f0ee2b5d60dbcd954d4b','offboard',1.79773978241624855997e+09,'cli',3,0);
CREATE TABLE tokens (
    hash TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    owner TEXT NOT NULL,
    scopes JSON TEXT NOT NULL,
    expires_at REAL
);
INSERT INTO "tokens" VALUES('8b4641e1cdcf4d0404ccbe5b625239b8df79eb4797c6fab136660db239b0b0cd','source','ba7bff4af167ac3ba6c3ade0','[]',NULL);
INSERT INTO "tokens" VALUES('a24afbe08c3a31790cb42b3389f61c9c4ef8d4c7dfd608039488068a2f61be72','admin','4d1b4b6a83c78b9bfd30f418','[]',1.79778268241624855994e+09);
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
, scope TEXT, token_parameters JSON TEXT NOT NULL DEFAULT '{}', events_supported JSON TEXT, events_delivered JSON TEXT, has_subjects BOOLEAN NOT NULL DEFAULT 0);
CREATE TABLE webhook_digests (
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    digest BLOB NOT NULL,
    expires_at REAL NOT NULL,
    PRIMARY KEY (source_id, digest)
);
INSERT INTO "webhook_digests" VALUES('fabdf0915d6a0e8a3d77d54c',X'1D28474FD5016C1290FDEB162E7AD61D',1.80033172241624856001e+09);
CREATE INDEX tokens_by_expiry ON tokens (expires_at);
CREATE INDEX streams_by_receiver ON streams (receiver_id);
CREATE INDEX stream_history_by_stream ON stream_history (stream);
CREATE INDEX subjects_by_stream ON subjects (stream);
CREATE TRIGGER subject_added AFTER INSERT ON subjects BEGIN
    UPDATE streams SET subject_count = subject_count + 1 WHERE number = new.stream;
END;
CREATE TRIGGER subject_removed AFTER DELETE ON subjects BEGIN
    UPDATE streams SET subject_count = subject_count - 1 WHERE number = old.stream;
END;
CREATE UNIQUE INDEX events_by_reference ON events (origin, reference) WHERE reference IS NOT NULL;
CREATE INDEX events_by_time ON events (created_at);
CREATE INDEX events_by_type ON events (type);
CREATE INDEX events_by_txn ON events (txn);
CREATE INDEX event_terms_by_term ON event_terms (term);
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
CREATE INDEX attempts_by_delivery ON attempts (event, stream);
CREATE INDEX attempts_by_stream ON attempts (stream);
CREATE INDEX arrivals_by_party ON arrivals (party_id);
CREATE INDEX arrivals_by_jti ON arrivals (jti);
CREATE INDEX refusals_by_party ON refusals (party_id);
CREATE UNIQUE INDEX receivers_by_idp_client ON receivers (idp_client);
CREATE INDEX people_by_source ON people (source_id);
CREATE INDEX people_by_id ON people (source_id, user_id);
CREATE INDEX people_by_address ON people (address_key);
CREATE INDEX people_by_stated_address ON people (stated_key);
CREATE INDEX sessions_by_person ON sessions (person);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);
CREATE INDEX webhook_digests_by_expiry ON webhook_digests (expires_at);
CREATE INDEX scim_resources_by_source ON scim_resources (source_id, type);
CREATE INDEX scim_resources_by_person ON scim_resources (person);
CREATE INDEX scim_keys_by_key ON scim_keys (key);
CREATE INDEX action_calls_counted ON action_calls (stream, at) WHERE verb = 'lock' AND is_counted;
CREATE INDEX action_calls_by_time ON action_calls (at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('streams',2);
INSERT INTO "sqlite_sequence" VALUES('events',15);
INSERT INTO "sqlite_sequence" VALUES('stream_history',2);
COMMIT;
PRAGMA user_version = 9;
