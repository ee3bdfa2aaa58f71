"""Finishing deliveries, for push and poll alike, and noting when a stream fails or recovers."""

import logging
from collections.abc import Container, Mapping
from dataclasses import replace

from ssf.hub import Hub
from ssf.store.deliveries import Finished, Lane
from ssf.store.streams import Stream

log = logging.getLogger(__name__)


def finish(
    hub: Hub,
    number: int,
    accepted: list[str],
    refused: Mapping[str, str | None],
    not_achieved: Container[str] = (),
) -> None:
    """Marks deliveries as delivered or dead, and updates the stream's health.

    `accepted` lists jtis, and `refused` maps each dead letter's jti to the reason. Deliveries in
    `not_achieved`, such as dry runs, are left out of the delivered counters.
    """
    store, now = hub.store, hub.clock()
    with store.transaction():
        stream = store.streams.find(number=number)
        if stream is None:
            return
        dead = _mark_dead(hub, stream, refused)
        delivered = store.deliveries.finish(number, accepted, "delivered", None, now) if accepted else []
        if latencies := [max(now - each.queued_at, 0) for each in delivered if each.jti not in not_achieved]:
            store.counters.add_delivered(now, latencies)
        stream = replace(stream, dead_in_a_row=_dead_in_a_row(stream, delivered, dead))
        store.streams.update(
            number,
            delivered_at=now if delivered else stream.delivered_at,
            dead_in_a_row=stream.dead_in_a_row,
            is_in_trouble=_note_trouble(hub, stream, has_delivered=bool(delivered)),
        )


def _mark_dead(hub: Hub, stream: Stream, refused: Mapping[str, str | None]) -> list[Finished]:
    dead = []
    for jti, why in refused.items():
        if finished := hub.store.deliveries.finish(stream.number, [jti], "dead", why, hub.clock()):
            dead += finished
            hub.store.counters.add(hub.clock(), {"dead": 1})
            # The reason is not logged, because the receiver's message may quote the subject.
            log.warning("stream %s: the SET %s is a dead letter", stream.id, jti)
    return dead


def _dead_in_a_row(stream: Stream, delivered: list[Finished], dead: list[Finished]) -> int:
    latest = max((each.event for each in delivered if each.lane == Lane.EVENTS), default=0)
    since = sum(each.event > latest for each in dead if each.lane == Lane.EVENTS)
    return since if latest else stream.dead_in_a_row + since


def _note_trouble(hub: Hub, stream: Stream, *, has_delivered: bool) -> bool:
    """Returns whether the stream is in trouble now, and records any change in its history.

    Only a successful delivery counts as a recovery, even if the failure was cleared in another way.
    """
    has_recovered = has_delivered and not (stream.failing_since or stream.dead_in_a_row)
    is_in_trouble = not has_recovered if stream.is_in_trouble else stream.is_failing
    if stream.status != "enabled" or is_in_trouble == stream.is_in_trouble:
        return stream.is_in_trouble
    history, now = hub.store.history, hub.clock()
    if is_in_trouble:
        detail = stream.failure_detail or "Its events are becoming dead letters."
        history.add(stream=stream.number, at=now, change="failing", actor="hub", detail=detail)
        log.warning("stream %s is failing: cause=%s", stream.id, stream.failure_cause or "receiver")
    else:
        history.add(stream=stream.number, at=now, change="recovered", actor="hub")
        log.info("stream %s has recovered", stream.id)
    return is_in_trouble
