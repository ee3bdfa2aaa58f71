"""Reading a directory in which nothing has changed: what it writes, costs, and makes other writers wait."""

import gc
import statistics
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass

from ssf.hub import Hub
from ssf.offboarding.actions import as_directory
from ssf.settings import parse_settings
from tests.bench.rig import encoded, event, seconds, server_in_scratch_folder, source_of
from tests.support.applications import Keycloak

FEW, MANY, TURNS = 10_000, 100_000, 3


@dataclass
class Figures:
    few: float  # The median seconds of a reading.
    many: float
    rows: int  # The most rows that any reading wrote.
    alone: list[float]  # The milliseconds until each event's 202, with no reading under way.
    beside: list[float]


class _Side:
    def __init__(self, stack, count):
        self.server = stack.enter_context(server_in_scratch_folder())
        self.directory = stack.enter_context(closing(Keycloak()))
        for number in range(count - 1):
            self.directory.add(f"user{number}@example.com", more={"firstName": f"No. {number}"})
        self.directory.connect(self.server, name="idp", armed=False)
        self.server.cli("source", "add", "idp", "--directory", "idp", "--trust-addresses", "--every", "1d")
        self.hub = stack.enter_context(closing(Hub(parse_settings(self.server.environment))))
        self.source = self.hub.store.sources.find(name="idp")
        assert as_directory.read_now(self.hub, self.source).people == self.hub.store.people.count() == count

    def read(self):
        """Its seconds, and the rows that it wrote."""
        del self.directory.endpoint.requests[:]
        before = self._rows_written()
        return seconds(as_directory.read_now, self.hub, self.source), self._rows_written() - before

    def _rows_written(self):
        with self.hub.store.transaction():  # SQLite counts them for each connection, and this is the writer.
            return self.hub.store.db.value("SELECT total_changes()")

    def writes(self):
        """Times events, 50 a second: first alone, and then while the server itself reads the directory."""
        source, store = source_of(self.server.start()), self.hub.store
        while store.people.changed(1) or not store.checks.find() or store.checks.find().progress:
            time.sleep(0.2)  # The server is still taking the first reading in.

        def write():
            time.sleep(0.02)
            return 1000 * seconds(
                source.call, "/api/events", encoded(event(0) | {"type": "session-presented"})
            )

        alone, beside = [write() for _ in range(200)], []
        for _ in range(TURNS):
            del self.directory.endpoint.requests[:]
            store.directories.update(self.source.id, due_at=0)
            while not self.directory.endpoint.requests:
                time.sleep(0.01)
            while not store.directories.find().due_at:
                beside.append(write())
        return alone, beside


def by_size():
    with ExitStack() as stack:
        small, large = _Side(stack, FEW), _Side(stack, MANY)
        gc.freeze()  # The fake directories' users are in this process, and are not the hub's to search.
        turns = [(small.read(), large.read()) for _ in range(TURNS)]
        few, many = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
        return Figures(few, many, max(rows for turn in turns for _, rows in turn), *small.writes())
