"""Finishing deliveries, for push and poll alike."""

import logging

from ssf.hub import Hub
from ssf.store.streams import Stream

log = logging.getLogger(__name__)


def mark_delivered(hub: Hub, stream: Stream, jtis: list[str]) -> None:
    if not jtis:
        return
    with hub.store.transaction():
        now = hub.clock()
        if queued_at := hub.store.deliveries.finish(stream.number, jtis, "delivered", None, now):
            hub.store.streams.update(stream.number, delivered_at=now)
            hub.store.tallies.add_delivered(now, [max(now - each, 0) for each in queued_at])


def mark_dead(hub: Hub, stream: Stream, jti: str, why: str | None) -> None:
    with hub.store.transaction():
        if hub.store.deliveries.finish(stream.number, [jti], "dead", why, hub.clock()):
            hub.store.tallies.add(hub.clock(), {"dead": 1})
            # Not why: the receiver's words may quote the subject.
            log.warning("stream %s: the SET %s is a dead letter", stream.id, jti)
