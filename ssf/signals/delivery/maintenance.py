"""The scheduler's periodic work on streams, as single steps that read what is due from the database."""

import logging

from ssf.clock import span
from ssf.hub import Hub
from ssf.protocol.streams import Status
from ssf.signals.events import routing
from ssf.signals.streams import configuration, inactivity, kinds
from ssf.signals.streams.status import last_open_lane, stop_stream
from ssf.text.documents import parse_json

log = logging.getLogger(__name__)

# A longer gap between two heartbeats means that we were down, or that the clock jumped.
_LONGEST_HEARTBEAT = 10
# After a gap of this many seconds, the operator is warned that sources' calls may have been lost.
_SHORTEST_OUTAGE = 3600
OUTAGE_SHOWN_FOR = 14 * 86400


def wake_due(hub: Hub) -> None:
    """Wakes the streams that have deliveries due, and the polls that wait on a deleted stream.

    This starts retries, and picks up changes that another process made.
    """
    due, polled = hub.store.streams.due(hub.clock()), hub.wakeups.polled_streams()
    routes = routing.routes(hub)
    ready = [route.stream for n in due if (route := routes.get(n)) and last_open_lane(route) is not None]
    hub.wakeups.wake(ready + [stream for stream in polled if stream.number not in routes])


def heartbeat(hub: Hub, *, is_first: bool = False) -> float:
    """Records a heartbeat and returns its time.

    After downtime or a clock jump, the streams' timers are shifted so that the gap does not count as a
    receiver's inactivity or failure.
    """
    with hub.store.transaction():
        now = hub.clock()
        gap = now - (hub.store.meta.get("heartbeat") or 0)
        if is_first or not 0 <= gap <= _LONGEST_HEARTBEAT:
            hub.store.streams.shift_timers(gap, now)
        if _SHORTEST_OUTAGE < gap < now:
            start, end = parse_json(hub.store.meta.get("outage") or "[0, 0]")
            hub.store.meta.set("outage", [start if now - end < OUTAGE_SHOWN_FOR else now - gap, now])
        hub.store.meta.set("heartbeat", now)
    return now


def watch_streams(hub: Hub) -> None:
    """Records a heartbeat and stops streams with one reading of the clock, which could jump between two."""
    with hub.store.transaction():
        stop_streams(hub, heartbeat(hub))


def stop_streams(hub: Hub, now: float) -> None:
    """Stops the streams that are inactive, have failed for too long, or have too large a backlog."""
    settings = hub.settings
    with hub.store.transaction():
        routes = routing.routes(hub)
        _stop_inactive(hub, routes, now)
        for kind in _kinds_in_use(hub):
            kind.each_second(hub)
        for stream in hub.store.streams.failing_before(now - settings.retry_give_up):
            if routes[stream.number].receiver.enabled and kinds.of(stream).gives_up:
                stop_stream(hub, stream, "paused", f"Delivery failed for {span(settings.retry_give_up)}")
        for stream in hub.store.streams.holding_more_than(settings.max_backlog):
            stop_stream(
                hub, stream, "disabled", f"The backlog passed its limit of {settings.max_backlog:,} events"
            )


def inspect_streams(hub: Hub) -> None:
    for kind in _kinds_in_use(hub):
        kind.each_minute(hub)


def _kinds_in_use(hub: Hub) -> set[kinds.Kind]:
    return {kinds.of(route.stream) for route in routing.routes(hub).values()}


def _stop_inactive(hub: Hub, routes: dict[int, routing.Route], now: float) -> None:
    action = hub.settings.inactivity_action
    polled = {stream.number for stream in hub.wakeups.polled_streams()}
    for number, active_at in hub.store.streams.activity().items():
        route = routes[number]
        timeout = inactivity.timeout(hub, route.receiver, route.stream)
        if not timeout or now - active_at < timeout or not route.receiver.enabled:
            continue
        if number in polled:
            hub.store.streams.update(number, active_at=now)
        elif action == "delete":
            configuration.delete(hub, route.stream)
            log.warning("stream %s was deleted for inactivity", route.stream.id)
        else:
            status: Status = "paused" if action == "pause" else "disabled"
            stop_stream(hub, route.stream, status, f"The receiver was inactive for {span(timeout)}")
