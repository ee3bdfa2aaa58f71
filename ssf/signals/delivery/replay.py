"""Replaying deliveries. A replayed delivery keeps its jti and its place in the order."""

from collections.abc import Iterator

from ssf.errors import Conflict, NotFound
from ssf.hub import Hub
from ssf.signals.events import routing
from ssf.signals.streams import kinds, lookup
from ssf.store.deliveries import Lane
from ssf.store.events import Event
from ssf.store.streams import Stream

# Each batch of this many events is one transaction, so that a long replay does not hold up other writes.
_BATCH_SIZE = 500


def replay(hub: Hub, stream: Stream, jti: str | None = None, since: float | None = None) -> int:
    """Queues deliveries again, and returns how many.

    Replays the SET named by `jti`, or every event after `since`, or, given neither, the dead letters.
    """
    if stream.status == "disabled":
        raise Conflict("a disabled stream holds no events; enable or pause it first")
    if not jti and since is None:
        stale = "A refused control event is not sent again."
        hub.store.deliveries.give_up(
            stream.number, [Lane.STATUS, Lane.VERIFICATION], "dropped", stale, hub.clock(), "dead"
        )
    count = sum(queue_again(hub, stream, events) for events in _chosen(hub, stream, jti, since))
    hub.audit("replay stream", stream.id, f"{count:,}")
    return count


def warning(hub: Hub, stream: Stream, jti: str | None = None, since: float | None = None) -> str | None:
    """Returns what the operator must agree to before such a replay, if anything."""
    route = _route(hub, stream)
    events = (each for batch in _chosen(hub, stream, jti, since) for each in _routed(hub, route, batch))
    return kinds.of(stream).replay_warning(hub, route, events)


def dismiss(hub: Hub, stream: Stream, jti: str | None = None) -> int:
    """Marks one dead letter, or all of them, as dropped and returns how many. Each keeps its reason."""
    with hub.store.transaction():
        count = hub.store.deliveries.dismiss(stream.number, jti, hub.clock())
        count = max(count, kinds.of(stream).dismiss_to_dos(hub, stream, jti))
        if jti and not count:
            raise NotFound(f"this stream has no dead letter with the jti {jti!r}")
        if hub.store.streams.find(number=stream.number, dead=0):
            hub.store.streams.update(stream.number, dead_in_a_row=0)
        hub.audit("dismiss dead letters", stream.id, f"{count:,}")
    return count


def retry_now(hub: Hub, stream: Stream) -> None:
    with hub.store.transaction():
        hub.audit("retry stream", stream.id)
        hub.store.streams.revise(stream.number)
        hub.wake(stream)


def _chosen(hub: Hub, stream: Stream, jti: str | None, since: float | None) -> Iterator[list[Event]]:
    if jti:
        return _one(hub, stream, jti)
    return _dead_letters(hub, stream) if since is None else _events_since(hub, since)


def _one(hub: Hub, stream: Stream, jti: str) -> Iterator[list[Event]]:
    delivery = hub.store.deliveries.find(jti=jti, stream=stream.number, lane=int(Lane.EVENTS))
    if delivery is None:
        raise NotFound(f"this stream has no event with the jti {jti!r}")
    yield hub.store.events.all(id=delivery.event)


def _dead_letters(hub: Hub, stream: Stream) -> Iterator[list[Event]]:
    after = 0
    while dead := hub.store.deliveries.dead_letters(stream.number, _BATCH_SIZE, after):
        yield [event for delivery in dead for event in hub.store.events.all(id=delivery.event)]
        after = dead[-1].event


def _events_since(hub: Hub, moment: float) -> Iterator[list[Event]]:
    """Yields the events published since `moment` in batches, including any that the stream missed."""
    after = hub.store.events.first_id_since(moment) - 1
    while events := hub.store.events.published_after(after, _BATCH_SIZE):
        yield events
        after = events[-1].id


def queue_again(hub: Hub, stream: Stream, events: list[Event]) -> int:
    with hub.store.transaction():
        wanted = _routed(hub, _route(hub, stream), events)
        count = hub.store.deliveries.queue([(e.id, stream.number) for e in wanted], Lane.EVENTS, hub.clock())
        if count:
            hub.store.streams.revise(stream.number)
            hub.wake(stream)
    return count


def _routed(hub: Hub, route: routing.Route, events: list[Event]) -> list[Event]:
    """Routes the events by the current configuration, so that a replay cannot bypass a newer limit."""
    return [each for each in events if not routing.skip_reason(hub, route, each)]


def _route(hub: Hub, stream: Stream) -> routing.Route:
    if route := routing.routes(hub).get(stream.number):
        return route
    raise lookup.not_found(stream.id)
