"""The same requests to a small instance and a large one, turn about."""

import itertools
import json
import statistics
from contextlib import ExitStack, closing

from ssf.hub import Hub
from ssf.protocol.streams import StreamRequest
from ssf.settings import parse_settings
from ssf.signals.events import publishing
from ssf.signals.intake.reports import check
from ssf.signals.streams import configuration as streams
from tests.bench.rig import (
    Client,
    encoded,
    event,
    seconds,
    server_in_scratch_folder,
    source_of,
    worker_megabytes,
)
from tests.support.operator import Operator
from tests.support.sets import CAEP, SESSION_REVOKED

TURNS = 41
SETTINGS = {"SSF_ADMIN_PASSWORD": "bench", "SSF_DEFAULT_SUBJECTS": "NONE"}


def _fill(server, size):
    """By the hub's own code, so that the rows are real: `size` subjects, and an event pending for each."""
    with closing(Hub(parse_settings(server.environment))) as hub:
        [stored] = hub.store.streams.all()
        hub.store.streams.revise(stored.number, subject_shapes=[[]])
        for start in range(0, size, 10_000):
            reports = [event(person) for person in range(start, start + 10_000)]
            with hub.store.transaction():
                for report in reports:
                    hub.store.subjects.add_with_keys(stored.number, report["subject"], included=True)
                publishing.publish(hub, "cli", check(hub, (("", report) for report in reports)))


def _work(server, stream, size):
    source, poller = source_of(server), Client(server.port, f"Bearer {stream.receiver.token}")
    people, operator, fetched = (n * 7919 % size for n in itertools.count()), Operator(server, "bench"), []

    def poll():
        body = encoded({"ack": fetched, "maxEvents": 20, "returnImmediately": True})
        fetched[:] = json.loads(poller.call(f"/ssf/poll/{stream.id}", body))["sets"]

    def page(path):
        return lambda: operator.get(path).raise_for_status()

    pages = {
        **{
            name: name
            for name in (
                "streams",
                "events",
                "send",
                "applications",
                "providers",
                "signals",
                "keys",
                "audit",
                "feeds",
            )
        },
        "overview": "",
        "stream": f"streams/{stream.id}",
        "receiver": f"receivers/{stream.receiver.client_id}",
        "event": "events/5",
        "search by subject": "events?subject=user7@example.com",
        "search by type": "events?type=account-purged",
        "search by txn": "events?txn=none",
        "search by time": "events?since=1d&until=1s",
    }
    return {
        "publish one": lambda: source.call("/api/events", encoded(event(next(people)))),
        "publish 100": lambda: source.call("/api/events", encoded([event(next(people)) for _ in range(100)])),
        "poll": poll,
        **{f"page: {name}": page(path) for name, path in pages.items()},
    }


def compare(small, large):
    """For each kind of work, the median milliseconds on each side."""
    return {
        name: [
            statistics.median(side) * 1000
            for side in zip(
                *((seconds(small[name]), seconds(large[name])) for _ in range(TURNS)), strict=True
            )
        ]
        for name in small
    }


def by_size(sink):
    """Also the larger worker's peak memory, once it has polled and pushed from that backlog."""
    with ExitStack() as stack:
        sides = []
        for size in (100_000, 1_000_000):
            server = stack.enter_context(server_in_scratch_folder(**SETTINGS)).start()
            stream = server.add_receiver().create_stream()
            server.stop()
            _fill(server, size)
            assert (stream.show()["pending"], stream.show()["subjects"]) == (size, size)
            sides.append((server, stream, size))
        compared = compare(*(_work(server.start(), stream, size) for server, stream, size in sides))
        for _ in range(3):
            stream.poll()
        stream.send(
            "PATCH", "/ssf/stream", delivery={"method": "urn:ietf:rfc:8935", "endpoint_url": sink.url}
        )
        sink.take(3000)
        return compared, worker_megabytes(server)


def by_streams():
    """One stream in ten wants the event."""
    with ExitStack() as stack:
        sides = []
        for count in (100, 1000):
            server = stack.enter_context(server_in_scratch_folder(SSF_ADMIN_PASSWORD="bench")).start()
            stream = server.add_receiver().create_stream()
            with closing(Hub(parse_settings(server.environment))) as hub:
                for number in range(1, count):
                    if number % 50 == 1:
                        receiver = hub.store.receivers.find(id=server.add_receiver().client_id)
                    wanted = CAEP + "session-presented" if number % 10 else SESSION_REVOKED
                    streams.create(hub, receiver, StreamRequest(events_requested=[wanted]))
            work = _work(server, stream, 1000)
            sides.append(
                {
                    name: work[name]
                    for name in (
                        "publish one",
                        "publish 100",
                        "poll",
                        "page: overview",
                        "page: streams",
                        "page: event",
                    )
                }
            )
        return compare(*sides)
