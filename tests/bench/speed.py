"""Throughput and latency. Each function takes a fresh server and returns its figures by name."""

import json
import sqlite3
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import wraps

import jwt
import requests
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.bench.rig import Client, batches, encoded, event, seconds, source_of, worker_megabytes
from tests.support.sets import CAEP, SESSION_REVOKED, email


def _signer(server):
    """Gives a SET's claims, and the function that signs them."""
    key = rsa.generate_private_key(65537, 2048)
    payload = {"event_timestamp": 1790000000, "reason_admin": {"en": "Session revoked"}}
    claims = {"iss": server.url, "aud": "a" * 24, "jti": "j" * 32, "iat": 1790000000, "txn": "t" * 32}
    claims |= {"sub_id": email("user1@example.com"), "events": {SESSION_REVOKED: payload}}
    return claims, lambda: jwt.encode(claims, key, "RS256", {"typ": "secevent+jwt", "kid": "k" * 16})


def references(server, sink):
    _, sign = _signer(server)
    signing = 1000 / seconds(lambda: [sign() for _ in range(1000)])
    return {"S": signing, "plain": plain_loops(server, sink), "idle MB": worker_megabytes(server)}


def plain_loops(server, sink):
    """How many the machine makes in a second."""
    (claims, sign), count = _signer(server), 1000

    def plain_loop(db):
        for _ in range(count):
            row = db.execute("INSERT INTO queue VALUES (?)", [json.dumps(claims)]).lastrowid
            requests.post(sink.url, sign(), timeout=10).raise_for_status()
            db.execute("DELETE FROM queue WHERE rowid = ?", [row])

    with closing(sqlite3.connect(server.folder / "plain.db", isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        db.execute("CREATE TABLE IF NOT EXISTS queue (body)")
        rate = count / seconds(plain_loop, db)
    sink.take(count)
    return rate


def between_plain_loops(measure):
    """Adds the plain loop's rate from just before and after, since a shared host's speed drifts in a run."""

    @wraps(measure)
    def with_reference(server, sink):
        before, figures, after = plain_loops(server, sink), measure(server, sink), plain_loops(server, sink)
        return figures | {f"plain beside {name}": (before + after) / 2 for name in figures}

    return with_reference


def _seconds_of_bare_inserts(folder, commits):
    """Writes the rows that the server has stored into a new file with the same tables and indexes."""
    tables = ("events", "event_terms", "deliveries")
    with closing(sqlite3.connect(folder / "instance/ssf.db")) as stored:
        described = stored.execute("SELECT type, tbl_name, sql FROM sqlite_master WHERE sql NOT NULL")
        schema = [sql for kind, table, sql in described if table in tables and kind != "trigger"]
        rows = {table: stored.execute(f"SELECT * FROM {table}").fetchall() for table in tables}

    def insert(db):
        for commit in range(commits):
            with db:
                for table, every_row in rows.items():
                    size, marks = len(every_row) // commits, ", ".join("?" * len(every_row[0]))
                    batch = every_row[commit * size : (commit + 1) * size]
                    db.executemany(f"INSERT INTO {table} VALUES ({marks})", batch)

    with closing(sqlite3.connect(folder / "bare.db")) as db:
        db.executescript(";".join(["PRAGMA journal_mode = WAL", "PRAGMA synchronous = FULL", *schema]))
        return seconds(insert, db)


def ingest_and_poll(server, sink):
    stream, source, count = server.add_receiver().create_stream(), source_of(server), 20_000
    bodies = batches(count)
    ingest = count / seconds(lambda: [source.call("/api/events", body) for body in bodies])
    inserts = count / _seconds_of_bare_inserts(server.folder, len(bodies))
    poller, seen = Client(server.port, f"Bearer {stream.receiver.token}"), set()

    def drain():
        sets = {}
        while sets := json.loads(
            poller.call(f"/ssf/poll/{stream.id}", encoded({"ack": list(sets), "returnImmediately": True}))
        )["sets"]:
            seen.update(sets)

    poll = count / seconds(drain)
    assert len(seen) == stream.show()["delivered"] == count
    return {"batches": ingest, "inserts": inserts, "poll": poll}


def single_events(server, sink):
    stream, clients, each = server.add_receiver().create_stream(), [source_of(server) for _ in range(8)], 400

    def rate(path, body):
        def run(client):
            for number in range(each):
                client.call(path, body(number))

        with ThreadPoolExecutor(8) as pool:
            return 8 * each / seconds(lambda: list(pool.map(run, clients)))

    figures = {
        "healthz": rate("/healthz", lambda n: None),
        "singles": rate("/api/events", lambda n: encoded(event(n))),
    }
    assert stream.show()["pending"] == 8 * each
    return figures


def _push(server, sink, events, streams, people=10**9):
    """SETs a second, from the first 202 to the last receipt."""
    source, (first, *rest) = source_of(server), batches(events, people)
    source.call("/api/events", first)
    started = time.monotonic()
    for body in rest:
        source.call("/api/events", body)
    arrivals = sink.take(events * streams)
    assert len({claims["jti"] for _, claims in arrivals}) == len(arrivals) == events * streams
    latest = {}
    for _, claims in arrivals:
        whose = claims["aud"], claims["sub_id"]["email"]
        assert claims["txn"] > latest.get(whose, ""), "a subject's events came out of order"
        latest[whose] = claims["txn"]
    return len(arrivals) / (arrivals[-1][0] - started)


@between_plain_loops
def push(server, sink):
    for _ in range(8):
        server.add_receiver().create_stream(push=sink.url)
    return {"push": _push(server, sink, 1000, 8)}


@between_plain_loops
def push_over_tls(server, sink):
    for _ in range(8):
        server.add_receiver().create_stream(push=sink.tls_url)
    return {"tls": _push(server, sink, 1000, 8)}


def slow_receiver(server, sink):
    receiver = server.add_receiver()
    receiver.create_stream(push=f"{sink.url}/slow")
    serial = _push(server, sink, 40, 1)
    server.cli("receiver", "change", receiver.name, "--push-concurrency", "16")
    return {"serial": serial, "concurrent": _push(server, sink, 1000, 1, people=100)}


def _latencies(server, sink, count=1500):
    """For 30 s, so that pushes time out and polls are renewed meanwhile."""
    source, sent, started = source_of(server), {}, time.monotonic()
    for number in range(count):
        time.sleep(max(started + number / 50 - time.monotonic(), 0))
        body = encoded(event(number, str(number)))
        sent[str(number)] = time.monotonic()
        source.call("/api/events", body)
    taken = [(at - sent[claims["txn"]]) * 1000 for at, claims in sink.take(count)]
    return statistics.median(taken), statistics.quantiles(taken, n=100)[98]


def latency(server, sink):
    """The receivers that hang want every event too. The polls wait, so they are for another type."""
    server.add_receiver().create_stream(push=sink.url)
    median, p99 = _latencies(server, sink)

    def wait(stream):
        client = Client(server.port, f"Bearer {stream.receiver.token}")
        with suppress(OSError):  # Until the server is killed.
            while True:
                client.call(f"/ssf/poll/{stream.id}", b"{}")

    for _ in range(50):
        receiver = server.add_receiver()
        receiver.create_stream(push=f"{sink.url}/hang")
        for stream in [receiver.create_stream(events=[CAEP + "session-presented"]) for _ in range(4)]:
            threading.Thread(target=wait, args=[stream], daemon=True).start()
    _latencies(server, sink, 50)  # Now they hang.
    return {"median": median, "p99": p99, "crowded p99": _latencies(server, sink)[1]}
