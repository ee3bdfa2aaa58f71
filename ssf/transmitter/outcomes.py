"""Finishing deliveries, for push and poll alike."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ssf.hub import Hub
from ssf.store.streams import Stream

log = logging.getLogger(__name__)


def settle(hub: Hub, stream: Stream, delivered: list[str], dead: Mapping[str, str | None]) -> None:
    """By jti, and for each dead letter with why. Call it within `noting_trouble`."""
    store, now, dead_count = hub.store, hub.clock(), 0
    for jti, why in dead.items():
        if store.deliveries.finish(stream.number, [jti], "dead", why, now):
            dead_count += 1
            # Not why: the receiver's words may quote the subject.
            log.warning("stream %s: the SET %s is a dead letter", stream.id, jti)
    if dead_count:
        store.tallies.add(now, {"dead": dead_count})
        store.streams.count_dead_in_a_row(stream.number, dead_count)
    if delivered and (queued_at := store.deliveries.finish(stream.number, delivered, "delivered", None, now)):
        store.streams.update(stream.number, delivered_at=now, dead_in_a_row=0)
        store.tallies.add_delivered(now, [max(now - each, 0) for each in queued_at])


@contextmanager
def noting_trouble(hub: Hub, stream: Stream) -> Iterator[None]:
    """A transaction that notes whether the stream started failing in it, or recovered."""
    store = hub.store
    with store.transaction():
        before = store.streams.find(number=stream.number)
        yield
        after = store.streams.find(number=stream.number)
        if before is None or after is None or before.is_failing == after.is_failing:
            return
        if after.is_failing:
            detail = after.failure_detail or "Its events are becoming dead letters."
            store.history.add(
                stream=stream.number, at=hub.clock(), change="failing", actor="hub", detail=detail
            )
            log.warning("stream %s is failing: cause=%s", stream.id, after.failure_cause or "receiver")
        else:
            store.history.add(stream=stream.number, at=hub.clock(), change="recovered", actor="hub")
            log.info("stream %s has recovered", stream.id)
