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
CREATE TABLE action_locks (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    account TEXT NOT NULL,  -- its ID in the application
    address_key TEXT NOT NULL,
    event INTEGER NOT NULL,
    is_made BOOLEAN NOT NULL,  -- until then it has only been asked for
    PRIMARY KEY (stream, account)
);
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
CREATE TABLE arrivals (
    event INTEGER PRIMARY KEY REFERENCES events ON DELETE CASCADE,
    party_id TEXT NOT NULL,
    jti TEXT NOT NULL,
    token TEXT NOT NULL,
    not_relayed TEXT
);
INSERT INTO "arrivals" VALUES(9,'ee2cdebf05e4956d5dabf503','seen','eyJhbGciOiAiUlMyNTYiLCAia2lkIjogInJzYSIsICJ0eXAiOiAic2VjZXZlbnQrand0In0.eyJpc3MiOiAiaHR0cDovLzEyNy4wLjAuMTozNTQwOS90ZW5hbnQiLCAiaWF0IjogMTc5NzczOTQ4MSwgImp0aSI6ICJzZWVuIiwgImF1ZCI6ICJodHRwczovL3JlY2VpdmVyLmV4YW1wbGUuY29tIiwgInN1Yl9pZCI6IHsiZm9ybWF0IjogImVtYWlsIiwgImVtYWlsIjogImFubkBleGFtcGxlLmNvbSJ9LCAiZXZlbnRzIjogeyJodHRwczovL3NjaGVtYXMub3BlbmlkLm5ldC9zZWNldmVudC9jYWVwL2V2ZW50LXR5cGUvc2Vzc2lvbi1yZXZva2VkIjoge319fQ.telaklSUrXJQ2ZkqUbwBvjSLfI4tomUuIt8U0QEJ6G5FDg7nyQYFTnGmZOohJJN8EdfMuhJqoI4tu-QnNiFziAo9PQERp7-NJAvjSvKNoLo_XA4vph1bOxYKOZ9j9ET3ws56j20BW72F5E7pzO8chvMECWT9jYHLA3sJfcPIBwzFhK9i7Z1FpQDH24mWNSwd8yN_5qEXq4WF9yyY9YbNWboQ18OWnb4jkXEMOGeA4ZpD2Ls8j0BfIXkjeTJfv8fSMzD627ibb_Mn5A3yD4lETEdgGZJaqpS4EL2lPKDs_5qad10j_olcBBxfrGr-sqV63rLsd9cApi51bMfMBmMP8Q',NULL);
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
INSERT INTO "attempts" VALUES(1,2,2,1.79773947606735610962e+09,1.44902099998489575227e-03,'delivered',202,NULL,NULL);
INSERT INTO "attempts" VALUES(2,3,2,1.79773947606735610962e+09,3.87237500001447187969e-03,'refused',400,'receiver','The receiver answered 400 (invalid_request: No such user).');
INSERT INTO "attempts" VALUES(3,1,4,1.79773947606735610962e+09,9.24818400000049223308e-03,'delivered',200,NULL,NULL);
INSERT INTO "attempts" VALUES(4,4,2,1.79773948006735610968e+09,0.00779540699997483,'failed',503,'receiver','The receiver answered 503.');
INSERT INTO "attempts" VALUES(5,4,4,1.79773948006735610968e+09,2.95991400000161775096e-03,'failed',503,'receiver','The receiver answered 503.');
CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    at REAL NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT NOT NULL
, detail TEXT);
INSERT INTO "audit" VALUES(1,1.79773947606735610962e+09,'cli','add event type','https://example.com/events/badge-lost',NULL);
INSERT INTO "audit" VALUES(2,1.79773947606735610962e+09,'cli','set password','admin',NULL);
INSERT INTO "audit" VALUES(3,1.79773947606735610962e+09,'cli','issue token','metrics',NULL);
INSERT INTO "audit" VALUES(4,1.79773947606735610962e+09,'cli','add decryption key','6deb139094416ef9',NULL);
INSERT INTO "audit" VALUES(5,1.79773947606735610962e+09,'cli','add source','hr',NULL);
INSERT INTO "audit" VALUES(6,1.79773947606735610962e+09,'cli','add receiver','wiki',NULL);
INSERT INTO "audit" VALUES(7,1.79773947606735610962e+09,'receiver:wiki','create stream','8d69c8af281d2777f87ddc22496d034e',NULL);
INSERT INTO "audit" VALUES(8,1.79773947606735610962e+09,'cli','add receiver','chat',NULL);
INSERT INTO "audit" VALUES(9,1.79773947606735610962e+09,'cli','create stream','1f59cd4a8d3e50618158640bc7ed3d3b',NULL);
INSERT INTO "audit" VALUES(10,1.79773947606735610962e+09,'cli','add receiver','okta',NULL);
INSERT INTO "audit" VALUES(11,1.79773947606735610962e+09,'cli','create stream','d4db352113262084c4eb72feb4740ae4',NULL);
INSERT INTO "audit" VALUES(12,1.79773947606735610962e+09,'cli','set stream to paused','d4db352113262084c4eb72feb4740ae4',NULL);
INSERT INTO "audit" VALUES(13,1.79773947606735610962e+09,'cli','disable receiver','okta',NULL);
INSERT INTO "audit" VALUES(14,1.79773947606735610962e+09,'cli','add feed','staff',NULL);
INSERT INTO "audit" VALUES(15,1.79773947606735610962e+09,'cli','add feed','risky',NULL);
INSERT INTO "audit" VALUES(16,1.79773947606735610962e+09,'cli','add receiver','directory',NULL);
INSERT INTO "audit" VALUES(17,1.79773947606735610962e+09,'receiver:directory','create stream','d6614fc42cdcc89ee5397c577372cd39',NULL);
INSERT INTO "audit" VALUES(18,1.79773947606735610962e+09,'cli','issue token to receiver','wiki',NULL);
INSERT INTO "audit" VALUES(19,1.79773947606735610962e+09,'cli','add upstream','managed',NULL);
INSERT INTO "audit" VALUES(20,1.79773947606735610962e+09,'cli','add upstream','static',NULL);
INSERT INTO "audit" VALUES(21,1.79773947606735610962e+09,'cli','add source','idp',NULL);
INSERT INTO "audit" VALUES(22,1.79773947606735610962e+09,'cli','rotate keys','after the lead time',NULL);
INSERT INTO "audit" VALUES(23,1.79773948006735610968e+09,'dashboard','log in','127.0.0.1',NULL);
CREATE TABLE decryption_keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_jwk TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL
);
INSERT INTO "decryption_keys" VALUES('6deb139094416ef9','RSA-OAEP-256','gAAAAABrJ1PY7r9SUYzOJuozQBNEWYHKqyi7kylKFGmzXXu7Ol-4e5B72_PCocm4vnxqaDM9e7P3gmAScMcVTc_I_-alrAM222Xdv7xnZAFjbsPY9izitUKg_zBxCtAR_1bVAMTajEn76KwjSJgZSIF_9aJvFCJwM9JfYobvfV9nOHjoBelA8-lnz3TFmncGOtdRHpVu7jKT-VOj3t-wVOZ0YzhyHJm0sw44sW5cWctQeFuiLdGQW7Fpk-nsHOOHXaPlWQbVuaPr1Jxgj4B7emtDuhV6vLgaRMvE55MTQ_0PAJSq4vR0TBrkqRelDVRbjl7K2RmnGd_comTv20mJbJ3tcpAIBLqKFfEjo1yIiOYL-XLQDBZcgj8k6N8qEhdAH-tGaIjbrPxl9NMSctWN0SsVsz2R5unYOCf9_9Fbs76XxzwWUsZ8SmHXE-c5zYWOa1JU5Fw5C3Jox3GRp_kUSbMYEpc-bI-1wWjxi-Y3YvGiG1UyiVDpxACR_SDUbk2-bY-Ef_vB7uQTD8gr60YT_tJigbui2deRJGwCpqLl4-vB8k183v4cfat1VgZZRqx6oTix1OlzWDTn4d6-g-biejiMBPs0yk24WiqWgK0-wMhqUlvQAVwHY3_aJcJItFR34gKHHPP9dykPo_eSL0XnnAJXF_MvZbNbzzbE7QUHs5c99g8h46f0tFJH0WDuQUhx0jyD8qmSFtOrD1AAobqii9tUeMGd-_5s_LZNffHD056WHD8ePT8izjL0hN6ILYOjfjOn_qzBNdgl5WOmqpXu43tlv_BursaRvG0E96iTJIRbqSePMhkdd8ju1vzLdHxkPNTCfqkvZzDhv2l3_NlnnpISDIpm4PFe59tTEnL0mg25TjsT4SCI5X7SZSAGgdrRtvtMM6KjogOPVe57L46KPO6f1opmhCuC882HHuFRQg-FyBk3IU5jmo-kAq33bm3GtuhhVbx6400ih6AtnnsXduyPg2UP8RBxZUoVdo1YwG7DKBUfRa8G9J9-u5hXWdJTS5Nz5pcbY-CJPfzCwJjkfFcxce_F1nH4QiXQb4oqqvftQGyQUIp6KeaqK6ASG4QqJJV9gEgb_malSj89bsj2hrq3Uwim5yJzB2uu7MOUmXOatd_UIk7iPz-MiYiBQyNOsp6KZSj0gxditmv2tBH22KQxSKeVjQkMpxs39PLdsNBY1-dumlMSojETk7Z3YV22mBHsV0LZ_mD16UtBFDngAl7C4Fh7NTJOncLnvFY1Yxr0SkdD3v6KHeabZbt8SMTWontXMpZS-cO5R8l7BpKIFgBm7JvHOdXBQxZPdIk_rw3KLNxCDgES1vwPDH6VOrhDzMjCzGuWlghmpjw00eDTSkcgNOS_N5kbkDFiBESaH58_NAVZ9OTdyxC6xTZ9R1_XNMwwHmDQUMQ57b3rnVXPF21PuysU5NchqOPBTRyQYRJ6b3Q4xAvbJs-WojpR6ZBFLpcdk-XsDKmZIylE_6XMnEAt6q9NA6LQVjUWGCnWy25onh3W8sM6_Ifr0jJ8RKJYgl4WZy-iOAr9fzITx8ZLMskRBAZC8yTFhmwJ8XlEU4Nb82IOUOLUvm-Y7f7A7HA432o7w75jzYSD3W8BOFAC59GN5YRAIoPH5PRE5gnO4jHu40LCbVX5jyEroaq66x9f3mrXh6lUPv-xhPS8-GfDdTWTKLoiR05hyfjnW9hXXafqaE0nHldeolB7UZbnfYpCjWP3ZuRIOIgCMooqvhidujVK10lR6KOvrxua8MUA6kRj7le1DHt83swhfrcg1q-Oz2D_9SdmnX0ZF938j59VUafXwr9kK9qzth2By5cIvIul7CCSxwSSr4GQ4UwB1Pu-uO030-lveed0KYQCWHuszJneQ9FOcEPTR_-CJkjTWFUI823ZKo1_GkvwrhLOOyslakfO2k1sRVT7i29rEGDhPf-UcUt4T1vVOAqeK-DbYl-n4GkX79uLDHD-zctRFVhlOGy5RvtOPmwrBG3af7ivcXEpnDFP3y0Hqaezkv-chrnkeV8alsYhiHS2CUtvlgYTFY8_zP4MtAg1F_MQWDr8dx_0wSaapaONYJccKPT9E5MFC5Xe5cRExXbiN-Lrw1YQFCQQbw6hLf9LxCUU3zKkXtX3nExKt1pd-oveo9pNleXNlxkg8_iUuiCrQ5noQqg9HlEsKi3jDqsd-j0m1cI32o6Z-iSMUQur0OnkGBrrxEnGYqdN6lEQne81K85cPDK62rcc-Wo7WTgkBuvAaX89Q9Ba8LHCwkjIlv4l9NQEqSqpSeU0q43SMC7E6cFsbpPAOybJ8064vg0I','{"n":"xg7tlSdEkLjolPn8GwrS0tag7qOqpzx11ipnPgcV6VEuVlOKW3AE2b2yKkOtWcYOI4qWh0y1ChXAajewBo2642CUpuBjpKkhHG-PFrLxvaevYc_59wHj_GVPKaYxA6Q8cNtVWbcyqzBocsU8mpYTq8v0PygYHDv0fl3cIBgd-YtJjhFjv2ewQe-Ivqorah4I1Y-24p6QQX2JRWRW577o9fmD6UY4WAruQ3r6j5qkVL9gODkRh6-ZDNxZPQN38TnB1VrOcBDj757ZELrAdK15fEj0RYxP5U8DLCZNf_yQ5vZrACI2NeqGd1aWquwbvZR1ivxaFFygeNdRVuhB2-a8Iw","e":"AQAB","kid":"6deb139094416ef9","use":"enc","alg":"RSA-OAEP-256","kty":"RSA"}',1.79773947606735610962e+09);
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
INSERT INTO "deliveries" VALUES(1,4,'01a2919f7463018ba19710b0bf60cb74',1,'delivered',1.79773947606735610962e+09,1.79773947606735610962e+09,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(2,1,'01a2919f7463b9fb3d209378df3ffe84',2,'pending',1.79773947606735610962e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(2,2,'01a2919f74637ee2de18a68b8652c3ec',2,'delivered',1.79773947606735610962e+09,1.79773947606735610962e+09,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(2,3,'01a2919f746329b69f6fa7754004c275',2,'pending',1.79773947606735610962e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(3,1,'01a2919f7463f0bb7846bda05ca5d1cb',2,'pending',1.79773947606735610962e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(3,2,'01a2919f7463abf0b5fca62a28f048f9',2,'dead',1.79773947606735610962e+09,1.79773947606735610962e+09,0,'The receiver answered 400 (invalid_request: No such user).',NULL);
INSERT INTO "deliveries" VALUES(3,3,'01a2919f7463475563b81eebbb10dc13',2,'pending',1.79773947606735610962e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(4,1,'01a2919f784bf60036d93d3f85ad281a',2,'pending',1.79773947706735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(4,2,'01a2919f784b564ea8a0c8d032d7ed86',2,'pending',1.79773947706735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(4,3,'01a2919f784b214d8e49fa7018e8e9fa',2,'pending',1.79773947706735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(4,4,'01a2919f784bdf629904a5d9503e441b',2,'pending',1.79773947706735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(5,2,'01a2919f7c3383b66e059eebf67eacda',2,'pending',1.79773947806735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(5,3,'01a2919f7c33743b5dac9f6f5b1c47e7',2,'pending',1.79773947806735610961e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(6,1,'01a2919f801b3a91ce276c88778f260c',2,'pending',1.79773947906735610965e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(6,2,'01a2919f801bf54623eadf14b6c9bc07',2,'pending',1.79773947906735610965e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(6,3,'01a2919f801b8da60126782ff4ffcba9',2,'pending',1.79773947906735610965e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(6,4,'01a2919f801b712c43b151cad98216d1',2,'pending',1.79773947906735610965e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(7,1,'01a2919f8403e5214a31112e9af7b360',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(7,2,'01a2919f84032624939c73e73b582f43',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(7,3,'01a2919f84039d61a4ff05966f0bf95d',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(7,4,'01a2919f8403ddbb39b839573add4584',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(8,2,'01a2919f84031d7237fb9bb8d553ab2b',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(9,1,'01a2919f8403e6bedf49141d3e30ea83',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(9,2,'01a2919f8403a1d190556475be64f1c0',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(9,3,'01a2919f840368050b7823e46e397f93',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
INSERT INTO "deliveries" VALUES(9,4,'01a2919f840332a1a9a1d9806e44b3c6',2,'pending',1.79773948006735610968e+09,NULL,0,NULL,NULL);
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
INSERT INTO "event_terms" VALUES(7,'ann@example.com');
INSERT INTO "event_terms" VALUES(9,'ann@example.com');
INSERT INTO "event_terms" VALUES(6,'bob@example.com');
INSERT INTO "event_terms" VALUES(1,'d6614fc42cdcc89ee5397c577372cd39');
INSERT INTO "event_terms" VALUES(3,'dead@example.com');
INSERT INTO "event_terms" VALUES(2,'delivered@example.com');
INSERT INTO "event_terms" VALUES(5,'excluded@example.com');
INSERT INTO "event_terms" VALUES(8,'u-7');
CREATE TABLE event_types (
    uri TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    required JSON TEXT NOT NULL
);
INSERT INTO "event_types" VALUES('https://example.com/events/badge-lost','badge-lost','["badge"]');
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
INSERT INTO "events" VALUES(1,1.79773947606735610962e+09,'hub',NULL,NULL,'https://datatracker.ietf.org/doc/html/draft-hunt-secevent-distribution-01#verify','{"format":"opaque","id":"d6614fc42cdcc89ee5397c577372cd39"}','{"confirmChallenge":"69b8102fb151083fc81e1811f2ab7065"}','01a2919f7463b2014de4ba98e84da64c',1,NULL,NULL,NULL,0);
INSERT INTO "events" VALUES(2,1.79773947606735610962e+09,'source:hr','hr-1',X'429AACEE7A9BE3718ABF273167B259CE','https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"delivered@example.com"}','{"event_timestamp":1797739476,"reason_admin":{"en":"Session revoked"}}','01a2919f7463ea35037f7b4ec4272e9e',0,'{"feed":[4]}',NULL,NULL,0);
INSERT INTO "events" VALUES(3,1.79773947606735610962e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"dead@example.com"}','{"event_timestamp":1797739476,"reason_admin":{"en":"Session revoked"}}','01a2919f7463618c3fb2c1e4cac31c7a',0,'{"feed":[4]}',NULL,NULL,0);
INSERT INTO "events" VALUES(4,1.79773947706735610961e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"ann@example.com"}','{"event_timestamp":1797739477,"reason_admin":{"en":"Session revoked"}}','01a2919f784ba34ccdab568a79bce72e',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(5,1.79773947806735610961e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"excluded@example.com"}','{"event_timestamp":1797739478,"reason_admin":{"en":"Session revoked"}}','01a2919f7c33e30ba5fae9102caa688a',0,'{"subject":[1],"feed":[4]}',NULL,NULL,0);
INSERT INTO "events" VALUES(6,1.79773947906735610965e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"bob@example.com"}','{"event_timestamp":1797739479,"reason_admin":{"en":"Session revoked"}}','01a2919f801b284ecf6650c141a85afe',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(7,1.79773948006735610968e+09,'source:hr',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"ann@example.com"}','{"event_timestamp":1797739480,"reason_admin":{"en":"Session revoked"}}','01a2919f8403744cde965f9fa7f0ff05',0,'{}',NULL,NULL,0);
INSERT INTO "events" VALUES(8,1.79773948006735610968e+09,'source:hr',NULL,NULL,'https://example.com/events/badge-lost','{"format":"opaque","id":"u-7"}','{"badge":7}','01a2919f84035ed75800feb8f0d3fb4b',0,'{"type":[1],"profile":[3],"feed":[4]}',NULL,NULL,0);
INSERT INTO "events" VALUES(9,1.79773948006735610968e+09,'upstream:static',NULL,NULL,'https://schemas.openid.net/secevent/caep/event-type/session-revoked','{"format":"email","email":"ann@example.com"}','{"event_timestamp":1797739481,"reason_admin":{"en":"Session revoked"}}','01a2919f84038decc93d0e6dc807ffee',0,'{}',NULL,NULL,0);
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
INSERT INTO "feeds" VALUES('all','all',1797739476.0,NULL,'Every event that the receiver may have','[]',NULL,NULL,NULL,'[]',NULL);
INSERT INTO "feeds" VALUES('c19a5309904323687aaef040c7f0e0bb','staff',1.79773947606735610962e+09,NULL,NULL,'[]','group',NULL,NULL,'[{"format":"email","email":"ann@example.com"},{"format":"email","email":"bob@example.com"}]',NULL);
INSERT INTO "feeds" VALUES('c9e50cae28b41a5f998d9b7a266565f1','risky',1.79773947606735610962e+09,NULL,NULL,'[]','filter','claims.current_level eq "HIGH"','["eq",["claims","current_level"],"HIGH"]','[]',NULL);
CREATE TABLE keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_key TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL,
    signs_from REAL NOT NULL
);
INSERT INTO "keys" VALUES('a68ddd91c20aafae','RS256','gAAAAABrJ1PUbS6jh9LGz5kgqQ-MhUUaSllK5BZAXSYplnN1j4nGiHgXi6rcoBzH5iqb3jc9uqElklyHxalFDlkpjsE0LsBXjbe5b4wnSjKpqEqV-p_dzBsCCiZp4sZfXAbNsw2BSuVjNvrFsv2iGxidAT7OMd6twMZee7yDsjQTkCr2DCgL87yEvu_DG0vehkhzWSr5hVVxyrnlhLuQy8ynRLOiioIVV-SYfdZ1jLhdEGvFfeau6CB8hD9IrNhJHkIYl8h3316Mfyo53M_sBMhgMZr99CBS7wvTNcNMzkz4Q5DcV-ZiOgXXt5LXNZ9oHHGFWexbQqjRW46J_xWez3h2W_WnoXEZty8_HJ-n-QnlJTzlLPRvb6FXgNJR6lKPgP1pmxqhNgjyF_cacCHJiPXvmF7YHscHvSpDoPtwQSCNb49xQ2jxm9KBsMbeA5sKO6r94UWMLsHQwk6jyKnZIIncn79GaLWEaa_UW46n6lx61GtqWicd9y-hLABihZQTo7RgNybNR6ebb3aTYqT4PcmcMPplXq4p8XpD63Whd9WwOOw3OMpwmNLpFnMUKcx_21bssw1MaJZzbVMO5iUeFegEd9tUEwfgKP_gTTtp9MD_D5hClhOQoneshiRYsvqiauYY1vMttxQ-xkyVd7yC8Ax5I9zIQCW8h_ajpCzUcjn4XkPKo3zCeoAXjwMcXhUMed9tvpo5q-8ctIcYfssRevRQHW7hFwReNrKJIFDWreukvU8NDel7dt41cEmnwceDOWrhJ6RdNzG6laVt_vEqmMB9v6P08jRDOY1CIzxRuWH7eLFKTgVDLyu9sRGgu3fLdFJVjkwfC0t0DsYokbQIwaWvezohjhqvkWGkvMOiaE9aJVWern7sXka-a8b9UPk-qma0wSubVVVDu3JSPyl0qEl9p9_p8KC4YOr29sUWpt2u4Pw3a2n9qm3x0Ko-R9xBZrz4VVBUVUjC1W31UeX3alC8vpaf25umOxQA0Sn-UjooF1HQw-vQ9sZ_aMn3_w33ULIA00AIqM0xVRMKVTmux_1NO11pr1dgCNLUWWbBelcWiz_PjrJ6eoWHj79poM18y930FmSCZQ-pR6Soqm-0B4mpUt8ZI0P9HolR8fr075BsGxiS9zuQG3HvM5GrJiLxNWJZNT6UaNEaO_KSTk3txGs-z3M_bn9UjP8sljgX3yYjaJj1q_EWbsuTNaoK9Vq3smI_iyNcjIG6H5NoL2LL3N1B0BFNGDcJwiDLQNEmxb7Cxab4KmPKSFq31O4bJ1Uy0ek9s4TeIN-wQhwgp2WLTbMegin5OZc2HC1TAomkvrOCkJqVv9u1GIk8PijsSlnWyxWndAhRTinJ2NWy_vcaQOMyHV7dVJuwbB6k6loxY1Max1wSuXBV6ZggXLGcNSWGDAO5u-mzNe27cXSsOIoPZE53OHPpQyxtKJNSMUo3aelNUKXJW3Lv8F3A7FNf4PYjv3qbMMQYYiwGVxQ35KN-v9XzP6Ysnn2NJUhqI1mxBF8l2XvexfTiQzMSCbDOy5siQ-0K-nMUlXMecPa1_iYKyJMXDt2OQi_vaIc2tIbjE-AmJyddWAWMusRWIwk3TnKF3d-96ERxW2PWXK6fA-C0xvYwoBj1OPS011SyZ3iRNMrrcI1GOOo8IWcgrYb56mGOWvC5ZCnnOZRUI3vKD4uatNlbnLUWzTdMn7omPq8hPIBQ724mS74OAaLWBYFIosttImudv9vkGCo0h7u_exB32JuGQ2c8i6kkE8tcQcRCs5iwi3DDBlRbuQfrZTYGsd_NDfp5PtDKWGH4ambdJvAelEeRtmp7j5f197nnf5dGapk_fmCNbe4Zb2HhikfVfNNKbTTjHqjrgaUm0GQPVzySr0oVFLSXq4CN5FPmesO7NSKzE08b4CkU7UFI4bfLRAGhPo-9lfuuwL2U8paUwHpFQFmCFhvNhelAdilzq_leKqjR6YQlTUfV0LIlfGMOjvaK7ISyDYw9mvGn9Yb5-teT-7Ek2G68sruW5CmCGQpOeVUciZsv_5SXLCIUUNP9v5AryV9Dnn6To8hozvIN22Ytgbgjk9dmIDms39ecrwyDRAOk59kNjKZvojFigJm46SuSuY7MQWRpv83720OBsHZ2N1bJZpNLRlpkYtqxaHy0mvxaQ06RV54pgd4H-8FWKnvmESz1Nfnl3xAOW1wV60bUNu9vI4IGg-q5tGqD5xfDh5sGOrNtBoogtw6fKFjiryFp4bDBEY52xyZuutuos4DX998EDY-VPiGDbFYsmKRFU_MOjIYWbvPXJ0UolOOlPbiMJI5cUuezdlm3H0pRLDtVnLdNwmLtzawhPZi31nUZ2BvmkmokZm6JlBk=','{"kty":"RSA","n":"zUCi4k2OQxKGCFsmTf-rx3-g_Vv84C_ItgAgt3bCwo0k_Vvg169ci50OXTldG1mR9i6F9hH7xkwVsJo3uMudJZ8VuNuDt7fDjTrf-VU2KTTvfyZSRyfe7Rh06wpEj3_26RVt4qWlAdUy7ig02QSC-FrQQ3sZRFom_4Fh9LtRTp4V3Nm6m1M3hZiNQUx7v5CCF4uybiWHKmDAY0uVVongA2NV-P5lfuIRwuzHJ-JC5ICino1HMw_uCAHfrSsPsy-9zHPq42vFXbzHux0u-USYARTNXrq7i1tGALP13tPcOLsAAR-B0uvszfpx46-FfLEbUU05GLLA4AurPr71tsH5Aw","e":"AQAB","kid":"a68ddd91c20aafae","use":"sig","alg":"RS256"}',1.79773947606735610962e+09,1.79773947606735610962e+09);
INSERT INTO "keys" VALUES('671e56e1329ded43','ES256','gAAAAABrJ1PYUbKn2rZNrtNu4oxER3kCv9FZbmTe2tKJStZwIL5GPP6AifIwTpXnGxz33xghEuHNQTZPRjpPXC-C3eJjYAxsFLE_uP1tmT7LoGm7MPDeCve8bc4mINPCe--D8uUW4BugEePdpNMD4GXIxfCuESuZlIqBuGVlRBl18qVGIZWvJfes29IgS_LDxA3lwFzB8jIJ5izVSkQBf0i6ouduG2Q8i3NRFhvnZLRvbOCCwk8dqMWw9JOqFO-QNKc5SvHcyYH20fSGt-D34himPP-gQFjwHbTRmqTh6j1SU2qxCqLLKbN-nFleMHzOllQugmc1IUM91KnXrEVMZ99H_qrncU3w7qQIFYYGmF25VNlMFenN8OufozJetmxr2PDStTP73VrdX97EYSifIC8s6pbIbH_WZw==','{"kty":"EC","crv":"P-256","x":"ex9KFTpL3IPeAPmTypdLSb_9OlBzLLkFY9u0xMOqfr8","y":"yZSjE3H2U6bwzqLNZC_84LQtt4LQ0lBYNp2Rx7yJy7I","kid":"671e56e1329ded43","use":"sig","alg":"ES256"}',1.79773947606735610962e+09,1.79773947606735610962e+09);
INSERT INTO "keys" VALUES('d1ffd35a77ad8a5e','RS256','gAAAAABrJ1PYiAt7_JdLBoBJWdNOvZB78qi1v2dpyCBqG77c-UmdEv5TdGuETufjVVFxkC4UswHLwSrnVjma9T_ouw0Cfx5Wp8dfFSfVUBUY1p5-fJFEyN0ww5f4nbCi1f_Hxt5ycMjqNPEBGeY_VLLTw_waLL6-buf0Yl5PPCAgUWeu4k4CumNxCUBBzFbPLIVTO4VZ7WPpXIMcRVFEFKwSZAWLTA9Wr33lc9R4Jhv_JKlAOg_TgG0Lj1XnTLSPTWD2m12X34L2yPBAKfJSi1jpe0BjYqwJy3jZJcfoeBvHJr31u9jv582h9Gd7GLd_5Uc7DMpQYMroA-8a49b6JnrCQq3OPIf2AUWQkH964y5kpVxK0Z9g6FWKx3ShCMmKnRQWVzPPwd8OjCMKn0Ng2Rm4N57QNmOCSIIwGsHjgioYDDKjNgWsUt4aVvkgh89XJre37P2TQA0-iput0VjY8ZJUHkfCY_687nUkbewAEaLp0j1z2sxkNHwJp6l9Lw5yMvxkw8a3dD9iseZth771YrvdCwe0nE5TzreCNBNXCfJ1tRfRmOF3_IwPww2reCPLlD--x8-ZBhQwY-4-4OcCvPlPLufVbrSSj782MBbBGJpw_NCelo6WqqBPveaQWO0JXl_rKZZoddGw5uVS2GLxCYHWZtFOSJP85t1TxEq3_BYtjuxn-aMSbL3_jTgzleMIbyPc7MXPlaPmMzjusS7P5oowvF2D5AxidX3w7v0R6WTrfHQwwOtCpF_eVXyBAwPZ-T6wWEyRWvalIXrwkWp9iFaXWORRK8O8q_DyTXR2a04DYHa9OwybOUit0w01JHSh5rrmPVwQZ3kVAKeJiFdwQFEuLTg_2P_paLwdXgBWQcrm5joMCUK5Yz1VqAuwlxxJqbdHOfKsrBLZVTjBLXH7oVxJwjHdayMqewy_bQ0L7BmiO62E29BrN8Ov-KfViDqENdKbODIdr7M7Q-GrNuxW0rktSCD7_V74f7GXZIl7W-TtHd8q3iofryxtliv1hy2Pq1ptz5E_BtXgIMJcfUqrpAeIFog2hXBq5E3u_7kTrRLh_4DH8EROXa3QTCKsVy-wA3Z_dCrawHJvH_SsWHjku-X7l6oVCKd9yiCehgA_nsTNHObauQL5THdH6Pl4osM6WdPhBtBwnOltgWwOQ095o2rizHVav7yyZ6g7TzT67kh0JORdBddkbigZpI_UBq9daEsuyznp4oTokUmUl7BjIt08IqgKjgRmGMsPTtwAh1YSc4qL-qt4M94n8cnF5pcNTCYfS_PnE0JM8PuE74iLVBlK6RyPPjVrayKMUweLNgxGxntqKx6zMtyCyIm4hnuMRs9t3jyO1Ei9MmGGaWk8LMCdp9-ma5MhNvd2BbAba-nhUkoYKbfqZcebbXIKdmJLF_1I-tz0-UOO3olOfQkbHTHeRbIzOZyGr2V0hwaa1JrasP6LM-ea74Vf47tQRPessiEaExg66saXrJlX9PzYV3GUHnjYB_ho3kgcRKcusOBdx17GGJJaVQrhtp9mhnV9EmIOFMpIrkMvEBJiNErCDxx7Vwh5KJsnpsJ9GQwZz1prsR0PxEadbfwx7rDhMrWbbZdbxhjUz1Q0wcE88SG91fQn3BZxLom8SJ2XCGetFVwjPXy3iNlrRHZEfBliECBoXBBdOv0c8nTSKKnei-BamhwsvjVxJM1tV8wpJTqZYpB25QILY-Cu36Q3GGZjMETqyYox2gEj4umTYh9kT7tvB4JaSv7LmtHiQMtcve27Gy98ZXf824pl54LVnHPW4PjYc9BFlGHT_2BWhGwqS2wILcpDghIMaO8SAWN7IF4qPgQiDNQncW3U05i-YOvzcvtXmk-Aw6gkE2X5zilKGcCLVqYesPFO_mtlZrDjQ19ETappOpv6sZcdsukeUyKnm7X4h0nWV7kOGzrth_SyP2kf073Lv7D_4QdO2ae-phelXx-UxKyiG6LthFl9kMDKa0reOcrJo1VEC7lW8KU0DjYeYW0UM9AhmpLtyTrRryjKg30g5QmEdeJXlqyhXePdRktgKSMzugPAvEbYbZnYAY9oS4VYqf1GV90WsUKTR-VOVPCCJJSLKsSknoKGFKxHlxdRl9J9LZ676KsI4FK7bdSpsRhQ7zP8PMa2_9P11lEvHaNo-b7WhqFo4j6DwJLVUUTzSQ8cX0AiTM6hEzfmhFvXpgxCDXS8V4wqU81EDVdsm-sJMOhCI8PY2OBbq6vHSvJkJ4urKyHZCyzKjK9txVcdYBw_GUE-o8Zy83DiH7pP8LN0TnB1xqaiPwr56B46qxFdn7_A7Oodoxg6Ipum-IFeAHW5RvprZymCu5rs7ngwv_ucg9PGrf2w1AU=','{"kty":"RSA","n":"vHHJi5f93icwNT6Dm5gqpTE0zPbxaTegZ-gpovweNILQu0tffU0YhKT-O9SjPhlzm205v4gD7Lbjpg3ss9FNK6Rn4sQa2izFGGcdZawRzqBMC3_qP0ODa2xY5Dg6HuVZ7HerCZi1VyscZuPjmFNyPSIbqnfAv-pR2BOya5KLwu5QB6ETQzvQ-NQH25u11CpmCGWexdNSVxlyThCgOP7XXNC28wweZKdU1cRPRcOZc2-6a9sV8dU5nTqi9W39BWOWD2wAiMOFIg_IAlzB4CJhASP6m8UZ8G6k7XOjszFlyiIV8QfJPTuIKCYqfxfW1yT8k_1y30JY56doBpiYfeVkPw","e":"AQAB","kid":"d1ffd35a77ad8a5e","use":"sig","alg":"RS256"}',1.79773947606735610962e+09,1.79782587606735610964e+09);
INSERT INTO "keys" VALUES('46645f879f881247','ES256','gAAAAABrJ1PY3cNxWFVwuPPKHWqoR1l3eI6DKq_sSzDNUpI1BM3pHrlRq3uEScgS8T2GeIj6cHLzmrGokGcXeKcDBekI2zOpB9O2KJAkxtRYfMoEGV23GvKHJog_6qBdAdaMMDQR7VumJQEMPLifvV9WfX8G12TW9OzYoRc0S5H7aacFeXA9TYW8bWbKk_QWsJxj7FzqOus1zr4dAsAcHve0prq6q1KGh-lJsU9XbdWdbXnCjKlpTjSTR1WkhzXemOnEYz-kMYLWzOJCnjgpyunosR8Jlp90BoklbO2y3OZ8lk3adCE3enDVnX2pqnSILMS_S_ECEdZZXDFx6Ka82Y9OqnrHOtLrO8c1He-t3rQTxqXBM9-tya1eyNof8F6v3CcOyz7tGm3ekVaLMMO2pBLyrPPptx1ONQ==','{"kty":"EC","crv":"P-256","x":"weX1Il_59ghjfOhDv8H2IQumikbVN7iZMi1ZxHIyk9o","y":"S6rHG9KrD_1UqPvEDVN_xnCkgNn6_6mZah8U4Yb1kkw","kid":"46645f879f881247","use":"sig","alg":"ES256"}',1.79773947606735610962e+09,1.79782587606735610964e+09);
CREATE TABLE meta (
    name TEXT PRIMARY KEY,
    value
) WITHOUT ROWID;
INSERT INTO "meta" VALUES('admin_password_hash','scrypt:32768:8:1$9wzUkpfujTigIxkA$cf32ced9ba4190cd584fc2409f7ee7e9620bc118ff466634ee7f61fb7565a1422dfc639c9565d42571f96709d895e02dac7609d693ce9fbc0f9158aeeaaa130d');
INSERT INTO "meta" VALUES('configuration_version',4628274839862136129);
CREATE TABLE operators (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    enabled BOOLEAN NOT NULL DEFAULT 1,
    created_at REAL NOT NULL,
    password_hash TEXT,  -- NULL if they sign in only at the provider
    is_read_only BOOLEAN NOT NULL,
    email TEXT UNIQUE  -- with ASCII letters in lower case
);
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
INSERT INTO "receivers" VALUES('7f3813692980139fbfea4a13','wiki',1,1.79773947606735610962e+09,'631c407bbef3c55afa2d17a2f8bde3390ddadf4127b4186f6f7216f828a4999a','[]','RS256',1,NULL,'[]','["example.com"]','[]','ssf',NULL,NULL,'{"crv":"P-256","kid":"ec","kty":"EC","x":"eIJ92XnWg18LvjtpqQNbHZuBOJQIvAEVquRJdj2XDsA","y":"Vd3eXWmq0eJkhv-Btnp6CKEGlUXSo2yKIloHSKIBjs8"}',NULL,NULL,0,0);
INSERT INTO "receivers" VALUES('e781d6cdb39594350b34cadb','chat',1,1.79773947606735610962e+09,'ef410d300f1ee83bfda6436592ff916039cd32544b5f3979345d4149e34cd46d','["https://chat.example.com"]','ES256',1,NULL,'[]','[]','[]','ssf',NULL,NULL,NULL,NULL,NULL,0,0);
INSERT INTO "receivers" VALUES('0b3922a761b5dc4e36710b43','okta',0,1.79773947606735610962e+09,'d75c492a37c5ecee879380ca8f02e3af0ce5e77a6ef266237acc0d227a00d71f','[]','RS256',1,NULL,'[]','[]','[]','okta',NULL,NULL,NULL,NULL,NULL,0,0);
INSERT INTO "receivers" VALUES('65b33de2cf9c0250fb6b62e1','directory',1,1.79773947606735610962e+09,'95dab3203fab86959a10dffa0f75bd1d75b267921bd01621627fff5e60388a79','[]','RS256',1,NULL,'[]','[]','[]','ssf',NULL,NULL,NULL,NULL,NULL,0,0);
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY,
    party_id TEXT NOT NULL,
    at REAL NOT NULL,
    err TEXT NOT NULL,
    description TEXT NOT NULL
);
INSERT INTO "refusals" VALUES(1,'ee2cdebf05e4956d5dabf503',1.79773948006735610968e+09,'invalid_audience','aud: is ''other'', not https://receiver.example.com');
CREATE TABLE scim_keys (
    resource INTEGER NOT NULL REFERENCES scim_resources ON DELETE CASCADE,
    key TEXT NOT NULL,
    PRIMARY KEY (resource, key)
) WITHOUT ROWID;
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
CREATE TABLE seen (
    upstream_id TEXT NOT NULL REFERENCES upstreams ON DELETE CASCADE,
    jti TEXT NOT NULL,
    PRIMARY KEY (upstream_id, jti)
) WITHOUT ROWID;
INSERT INTO "seen" VALUES('ee2cdebf05e4956d5dabf503','seen');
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
INSERT INTO "sources" VALUES('8b11c19c17ed88203b23494e','hr',1,1.79773947606735610962e+09,NULL,'[]',NULL,0,'api',NULL,NULL,NULL,NULL,0,0,1.79773948006735610968e+09,NULL,7,1,8,'{}',0,NULL);
INSERT INTO "sources" VALUES('aaf7522660e8a1982d61d52a','idp',1,1.79773947606735610962e+09,'http://127.0.0.1:35409/tenant','["wiki"]','http://127.0.0.1:35409/keys',0,'api',NULL,NULL,NULL,NULL,0,0,NULL,NULL,0,0,NULL,'{}',0,NULL);
CREATE TABLE stream_history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    at REAL NOT NULL,
    change TEXT NOT NULL,  -- a status, or failing, or recovered
    actor TEXT NOT NULL,
    detail TEXT
);
INSERT INTO "stream_history" VALUES(1,3,1.79773947606735610962e+09,'paused','operator','Later');
INSERT INTO "stream_history" VALUES(2,2,1.79773948006735610968e+09,'failing','hub','The receiver answered 503.');
INSERT INTO "stream_history" VALUES(3,4,1.79773948006735610968e+09,'failing','hub','The receiver answered 503.');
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
INSERT INTO "streams" VALUES(1,'8d69c8af281d2777f87ddc22496d034e','7f3813692980139fbfea4a13',1.79773947606735610962e+09,'receiver',2,'["7f3813692980139fbfea4a13"]','urn:ietf:rfc:8936',NULL,NULL,'["https://schemas.openid.net/secevent/caep/event-type/session-revoked"]',NULL,'ALL','[[],["tenant","user"]]','enabled',NULL,'receiver',1.79773947606735610962e+09,NULL,NULL,0,NULL,NULL,NULL,NULL,2,6,0,0,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,0,'[]');
INSERT INTO "streams" VALUES(2,'1f59cd4a8d3e50618158640bc7ed3d3b','e781d6cdb39594350b34cadb',1.79773947606735610962e+09,'operator',0,'["https://chat.example.com"]','urn:ietf:rfc:8935','http://127.0.0.1:39369/events','gAAAAABrJ1PY_u_2XBJ3bQ-wvM1aKb78yDvEsUwa6DkVE9A5W3FMqsR0A-miJs68cQf_nuB0nuhEesNC2ST-KsqQp-K0Ah1g-DTJRKTsvdW43UUyuc_Vx1cL1y7cFbzPqspyMWMA-XxQ','["https://schemas.openid.net/secevent/caep/event-type/session-revoked","https://schemas.openid.net/secevent/caep/event-type/token-claims-change","https://schemas.openid.net/secevent/caep/event-type/credential-change","https://schemas.openid.net/secevent/caep/event-type/assurance-level-change","https://schemas.openid.net/secevent/caep/event-type/device-compliance-change","https://schemas.openid.net/secevent/caep/event-type/session-established","https://schemas.openid.net/secevent/caep/event-type/session-presented","https://schemas.openid.net/secevent/caep/event-type/risk-level-change","https://schemas.openid.net/secevent/risc/event-type/account-credential-change-required","https://schemas.openid.net/secevent/risc/event-type/account-purged","https://schemas.openid.net/secevent/risc/event-type/account-disabled","https://schemas.openid.net/secevent/risc/event-type/account-enabled","https://schemas.openid.net/secevent/risc/event-type/identifier-changed","https://schemas.openid.net/secevent/risc/event-type/identifier-recycled","https://schemas.openid.net/secevent/risc/event-type/credential-compromise","https://schemas.openid.net/secevent/risc/event-type/opt-in","https://schemas.openid.net/secevent/risc/event-type/opt-out-initiated","https://schemas.openid.net/secevent/risc/event-type/opt-out-cancelled","https://schemas.openid.net/secevent/risc/event-type/opt-out-effective","https://schemas.openid.net/secevent/risc/event-type/recovery-activated","https://schemas.openid.net/secevent/risc/event-type/recovery-information-changed","https://schemas.openid.net/secevent/risc/event-type/sessions-revoked","urn:ietf:params:scim:event:feed:add","urn:ietf:params:scim:event:feed:remove","urn:ietf:params:scim:event:prov:create:notice","urn:ietf:params:scim:event:prov:patch:notice","urn:ietf:params:scim:event:prov:put:notice","urn:ietf:params:scim:event:prov:create:full","urn:ietf:params:scim:event:prov:patch:full","urn:ietf:params:scim:event:prov:put:full","urn:ietf:params:scim:event:prov:delete","urn:ietf:params:scim:event:prov:activate","urn:ietf:params:scim:event:prov:deactivate","urn:ietf:params:scim:event:misc:asyncresp","https://example.com/events/badge-lost"]',NULL,'ALL','[]','enabled',NULL,'receiver',1.79773947606735610962e+09,NULL,1.79773947606735610962e+09,1,1.797739481092936039e+09,1.79773948006735610968e+09,'receiver','The receiver answered 503.',0,6,1,1,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,1,'[]');
INSERT INTO "streams" VALUES(3,'d4db352113262084c4eb72feb4740ae4','0b3922a761b5dc4e36710b43',1.79773947606735610962e+09,'operator',2,'["0b3922a761b5dc4e36710b43"]','urn:ietf:rfc:8936',NULL,NULL,'["https://schemas.openid.net/secevent/caep/event-type/session-revoked","https://schemas.openid.net/secevent/caep/event-type/device-compliance-change","https://schemas.openid.net/secevent/risc/event-type/identifier-changed","https://schemas.okta.com/secevent/okta/event-type/user-risk-change","https://schemas.okta.com/secevent/okta/event-type/device-risk-change","https://schemas.okta.com/secevent/okta/event-type/ip-change"]',NULL,'ALL','[]','paused','Later','operator',1.79773947606735610962e+09,NULL,NULL,0,NULL,NULL,NULL,NULL,0,7,0,0,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,0,'[]');
INSERT INTO "streams" VALUES(4,'d6614fc42cdcc89ee5397c577372cd39','65b33de2cf9c0250fb6b62e1',1.79773947606735610962e+09,'receiver',3,'["65b33de2cf9c0250fb6b62e1"]','urn:ietf:params:set:method:HTTP:webCallback','http://127.0.0.1:39369/callback',NULL,NULL,NULL,'ALL','[]','enabled',NULL,'receiver',1.79773947606735610962e+09,NULL,1.79773947606735610962e+09,1,1.79773948103050303462e+09,1.79773948006735610968e+09,'receiver','The receiver answered 503.',0,4,1,0,0,'c19a5309904323687aaef040c7f0e0bb',NULL,1.79773947606735610962e+09,NULL,NULL,NULL,NULL,NULL,NULL,1.79773947606735610962e+09,NULL,0,1,'[]');
CREATE TABLE subject_keys (
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    key TEXT NOT NULL,
    subject INTEGER NOT NULL,
    PRIMARY KEY (stream, key, subject)
) WITHOUT ROWID;
INSERT INTO "subject_keys" VALUES(1,'-["simple","email:excluded@example.com"]',1);
INSERT INTO "subject_keys" VALUES(1,'89edbf20793139866f7a74f5a252bc1c',2);
INSERT INTO "subject_keys" VALUES(1,'["complex",["tenant","user"],{"user":"email:ann@example.com"}]',2);
INSERT INTO "subject_keys" VALUES(1,'["complex",["tenant","user"],{}]',2);
INSERT INTO "subject_keys" VALUES(1,'["member","email:ann@example.com"]',2);
INSERT INTO "subject_keys" VALUES(1,'["member","{\"format\":\"opaque\",\"id\":\"t1\"}"]',2);
INSERT INTO "subject_keys" VALUES(1,'af5ae7ef4e16bca53de6f69b9957431c',2);
CREATE TABLE subjects (
    id INTEGER PRIMARY KEY,  -- of two that match an event, the later one decides
    stream INTEGER NOT NULL REFERENCES streams ON DELETE CASCADE,
    fingerprint TEXT NOT NULL,
    subject JSON TEXT NOT NULL,
    included BOOLEAN NOT NULL,
    UNIQUE (stream, fingerprint)
);
INSERT INTO "subjects" VALUES(1,1,'["simple","email:excluded@example.com"]','{"format":"email","email":"excluded@example.com"}',0);
INSERT INTO "subjects" VALUES(2,1,'89edbf20793139866f7a74f5a252bc1c','{"format":"complex","user":{"format":"email","email":"ann@example.com"},"tenant":{"format":"opaque","id":"t1"}}',1);
CREATE TABLE tallies (
    minute INTEGER NOT NULL,  -- since the epoch; 0 holds the totals of all time
    name TEXT NOT NULL,
    amount NUMERIC NOT NULL,
    PRIMARY KEY (minute, name)
) WITHOUT ROWID;
INSERT INTO "tallies" VALUES(0,'accepted',8);
INSERT INTO "tallies" VALUES(0,'dead',1);
INSERT INTO "tallies" VALUES(0,'delivered',2);
INSERT INTO "tallies" VALUES(0,'failed',2);
INSERT INTO "tallies" VALUES(0,'latency<=0.005',2);
INSERT INTO "tallies" VALUES(29962324,'accepted',8);
INSERT INTO "tallies" VALUES(29962324,'dead',1);
INSERT INTO "tallies" VALUES(29962324,'delivered',2);
INSERT INTO "tallies" VALUES(29962324,'failed',2);
INSERT INTO "tallies" VALUES(29962324,'latency<=0.005',2);
CREATE TABLE tasks (
    number INTEGER PRIMARY KEY,
    txn TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    at REAL NOT NULL,
    actor TEXT NOT NULL,
    people INTEGER NOT NULL,  -- how many
    unread INTEGER NOT NULL  -- how many lines of its list gave no address
);
CREATE TABLE tokens (
    hash TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    owner TEXT NOT NULL,
    scopes JSON TEXT NOT NULL,
    expires_at REAL
);
INSERT INTO "tokens" VALUES('4538d244fb3c6dd6eb957eeb6682a3a459c279bc8d00657ad3b94047415dc9d3','metrics','admin','[]',NULL);
INSERT INTO "tokens" VALUES('3037984f6059c315b6698cbc0858480db1a81ac762bb3fad267afb97c4672b7a','source','8b11c19c17ed88203b23494e','[]',NULL);
INSERT INTO "tokens" VALUES('dc6afd8297bbabb43d83d42ed1dfd54634a8a4691185514b8accc999ebc0f483','receiver','7f3813692980139fbfea4a13','["ssf.read","ssf.manage"]',1.79774307606735610958e+09);
INSERT INTO "tokens" VALUES('ce2d5fe5d4228620752e4baaa9e78bf12815ce69751b3c0a768362dbcb586437','receiver','e781d6cdb39594350b34cadb','["ssf.read","ssf.manage"]',1.79774307606735610958e+09);
INSERT INTO "tokens" VALUES('504b7c3f396f5f3ae19cd95a44901371ef5f9ac1f30461c799d08e20fddd3875','receiver','0b3922a761b5dc4e36710b43','["ssf.read","ssf.manage"]',1.79774307606735610958e+09);
INSERT INTO "tokens" VALUES('455f556f341cb0414e5a4c1d9ff0cedae810c79fcee5b78914f3b18ee7fed0ea','receiver','65b33de2cf9c0250fb6b62e1','["ssf.read","ssf.manage"]',1.79774307606735610958e+09);
INSERT INTO "tokens" VALUES('d1b4a2b27bb39caef531a7d67bd4bdac1421c7e177d99faa7fb52d7164a638ea','receiver','7f3813692980139fbfea4a13','["ssf.read","ssf.manage"]',NULL);
INSERT INTO "tokens" VALUES('d5e210878b841b8b67920d60823720558aa2fb1d91956d353ec07e07315958c6','upstream','ee2cdebf05e4956d5dabf503','[]',NULL);
INSERT INTO "tokens" VALUES('9bfe920f94a89fa068f7d6f349264ad389fef4bfdea3a3486c00fe37363d7543','source','aaf7522660e8a1982d61d52a','[]',NULL);
INSERT INTO "tokens" VALUES('538101e1a3ec6ed0addc7826ba37a538b56f04c21e3dacfd42fed6dfa6a211bb','admin','admin','[]',1.79778268006735610961e+09);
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
INSERT INTO "upstreams" VALUES('ead3863e69450729f9e5e076','managed',1,1.79773947606735610962e+09,'http://127.0.0.1:35409/tenant','poll','http://127.0.0.1:35409/.well-known/ssf-configuration/tenant','{"jwks_uri":"http://127.0.0.1:35409/keys","configuration_endpoint":"http://127.0.0.1:35409/configuration","status_endpoint":"http://127.0.0.1:35409/status","verification_endpoint":"http://127.0.0.1:35409/verification","add_subject_endpoint":"http://127.0.0.1:35409/add_subject","remove_subject_endpoint":"http://127.0.0.1:35409/remove_subject","delivery_methods_supported":["urn:ietf:rfc:8935","urn:ietf:rfc:8936"]}','[]',0,0,'["https://schemas.openid.net/secevent/risc/event-type/account-disabled"]','[]','[]','none',NULL,'http://127.0.0.1:35409/token_endpoint','hub','gAAAAABrJ1PYnOTRX_6y8U8RgEN7T1h3GlX2s17Qb9KELHSaSX5SdJeVIoOQabxZJ-cV2ThiGzSATQukaDfjLyo62eZyV4YQjQ==','gAAAAABrJ1PYupNsYn5VrUrzIRwDOqpUp-9AgVZRCg-V40HIrTnmnynfCFXwBSMUpbaRV9hIlOg7akTIfUWCwycVYq01AuwnDjaz-4oJK6OSriQowqOd029F6vxjF0COsSG0m3qZmUy6',1.7977423560673561096e+09,'a9b02995b6cc4e8c809eb93cd8003786','["https://receiver.example.com"]','http://127.0.0.1:35409/poll?stream_id=a9b02995b6cc4e8c809eb93cd8003786','enabled',NULL,1.79774307606735610958e+09,'["4b50fe28ebdeb23d19a4be1613e688ec"]',1.79773947606735610962e+09,NULL,NULL,0,NULL,NULL,NULL,'{}',NULL,'["https://schemas.openid.net/secevent/risc/event-type/account-disabled"]',0);
INSERT INTO "upstreams" VALUES('ee2cdebf05e4956d5dabf503','static',1,1.79773947606735610962e+09,'http://127.0.0.1:35409/tenant','static',NULL,'{"jwks_uri":"http://127.0.0.1:35409/keys"}','["https://receiver.example.com"]',1,1,'[]','[]','[]','bearer',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'[]',NULL,'enabled',NULL,NULL,'[]',NULL,NULL,1.79773948006735610968e+09,0,NULL,NULL,NULL,'{}',NULL,NULL,1);
CREATE TABLE webhook_digests (
    source_id TEXT NOT NULL REFERENCES sources ON DELETE CASCADE,
    digest BLOB NOT NULL,
    expires_at REAL NOT NULL,
    PRIMARY KEY (source_id, digest)
);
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
INSERT INTO "sqlite_sequence" VALUES('streams',4);
INSERT INTO "sqlite_sequence" VALUES('stream_history',3);
INSERT INTO "sqlite_sequence" VALUES('events',9);
COMMIT;
PRAGMA user_version = 9;
