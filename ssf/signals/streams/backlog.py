"""Dropping a stream's pending deliveries."""

from ssf.hub import Hub
from ssf.store.deliveries import Lane
from ssf.store.streams import NOT_FAILING, Stream


def drop(hub: Hub, stream: Stream, lanes: list[Lane], why: str) -> None:
    count = hub.store.deliveries.give_up(stream.number, lanes, "dropped", why, hub.clock())
    note_dropped(hub, stream.number, count)


def note_dropped(hub: Hub, number: int, count: int) -> None:
    hub.store.counters.add(hub.clock(), {"dropped": count})
    if hub.store.streams.find(number=number, pending=0):
        # With nothing pending, no successful attempt will come to clear the failure, so it is cleared here.
        hub.store.streams.update(number, **NOT_FAILING)
