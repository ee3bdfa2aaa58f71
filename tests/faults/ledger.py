"""Load on a real server, and a record of it that is kept outside the server."""

import itertools
import threading
import time
from contextlib import suppress

import requests

from tests.support.sets import claims_of, email
from tests.support.waiting import eventually

SOURCES = 3
MAX_BATCHES = 20_000


class Watched:
    """A receiver that is limited to a domain of its own, with one stream."""

    def __init__(self, server, name, endpoint=None, *flags, keeps_order=True):
        self.domain, self.endpoint, self.keeps_order = f"{name}.example.com", endpoint, keeps_order
        self.receiver = server.add_receiver("--domain", self.domain, *flags, name=name)
        self.stream = self.receiver.create_stream(push=endpoint and endpoint.url)
        self.polled = []

    @property
    def seen(self):
        """Each SET that reached it, and whether it took it."""
        if self.endpoint:
            return [(request.claims, request.status == 202) for request in self.endpoint.requests]
        return [(claims, True) for claims in self.polled]


class Ledger:
    """Each source sends a batch until it gets its 202, as a careful source would, and then the next."""

    def __init__(self, server, watched, leavers=None):
        self.server, self.watched, self.leavers = server, watched, leavers
        self.accepted, self.statuses = [], set()
        self._authorization = server.source.headers["Authorization"]
        self._stop_sending, self._stop_polling = threading.Event(), threading.Event()
        self._sources = [threading.Thread(target=self._send, args=[n], daemon=True) for n in range(SOURCES)]
        if leavers:
            signals = [self._stop_sending, self._stop_polling]
            self._sources.append(threading.Thread(target=leavers.send, args=signals, daemon=True))
        self._pollers = [
            threading.Thread(target=self._poll, args=[w], daemon=True) for w in watched if not w.endpoint
        ]

    def __enter__(self):
        for thread in self._sources + self._pollers:
            thread.start()
        self.wait_for_more()
        return self

    def __exit__(self, error_type, *error):
        self._stop_sending.set()
        try:
            if error_type is None:
                for thread in self._sources:
                    thread.join(60)
                eventually(lambda: not any(s["pending"] for s in self.server.cli("stream", "list")), 300)
                self._check()
        finally:
            self._stop_polling.set()

    def wait_for_more(self, count=6):
        target = len(self.accepted) + count
        eventually(lambda: len(self.accepted) >= target, 60)

    def _send(self, source):
        session, numbers = self.server.session(), itertools.count()
        session.headers["Authorization"] = self._authorization
        for _ in range(MAX_BATCHES):
            if self._stop_sending.wait(0.03):
                return
            batch = [self._event(source, next(numbers), watched) for watched in self.watched]
            while not self._is_accepted(session, batch):
                if self._stop_polling.wait(0.05):
                    return
            self.accepted += batch

    def _event(self, source, number, watched):
        name, subject = f"{source}-{number:08}", email(f"user{source}-{number % 7}@{watched.domain}")
        return {"type": "session-revoked", "subject": subject, "id": name, "txn": name}

    def _is_accepted(self, session, batch):
        with suppress(requests.RequestException):
            status = session.post(f"{self.server.url}/api/events", json=batch, timeout=30).status_code
            self.statuses.add(status)
            return status == 202
        return False

    def _poll(self, watched):
        sets = {}
        while not self._stop_polling.is_set():
            try:
                answer = watched.receiver.call(
                    "POST", f"/ssf/poll/{watched.stream.id}", {"ack": list(sets)}, timeout=30
                )
                self.statuses.add(answer.status_code)
                sets = answer.json()["sets"]
                watched.polled += map(claims_of, sets.values())
            except (requests.RequestException, KeyError):
                time.sleep(0.05)

    def _check(self):
        assert self.statuses <= {200, 202, 503}
        assert "Traceback" not in self.server.log
        events = self.server.cli("event", "list")
        if self.leavers:
            self.leavers.check(events)
        stored = {event["txn"]: event["id"] for event in events if event["origin"] == "source:hr"}
        assert sorted(stored) == sorted(event["txn"] for event in self.accepted)
        for watched in self.watched:
            seen = watched.seen
            owed = {
                event["txn"] for event in self.accepted if event["subject"]["email"].endswith(watched.domain)
            }
            assert {claims["txn"] for claims, _ in seen} <= owed, "it was sent another's event"
            assert {claims["aud"] for claims, _ in seen} == {watched.receiver.client_id}
            assert len({(claims["txn"], claims["jti"]) for claims, _ in seen}) == len(owed), "a jti changed"
            for txn in owed - {claims["txn"] for claims, is_taken in seen if is_taken}:
                stream_results = self.server.cli("event", "show", str(stored[txn]))["streams"]
                assert stream_results[0]["state"] == "dead", f"{txn} was lost"
            first_arrivals = {claims["txn"]: claims["sub_id"]["email"] for claims, _ in seen}
            latest = {}
            for txn, subject in first_arrivals.items():
                line = txn.partition("-")[0] if watched.keeps_order else subject
                assert stored[txn] > latest.get(line, 0), f"{txn} came out of order"
                latest[line] = stored[txn]
