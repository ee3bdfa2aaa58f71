"""Past its hourly cap an action is paused, until the operator releases or drops what it holds."""

from ssf.errors import Conflict
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.signals.streams import status
from ssf.store.actions import is_from_operator
from ssf.store.events import Event
from ssf.store.people import key_of
from ssf.store.streams import Stream
from ssf.store.verbs import VERBS


def hold(hub: Hub, number: int) -> None:
    stream, action = hub.store.streams.find(number=number), hub.store.actions.find(stream=number)
    if stream and action and stream.status == "enabled":
        hub.store.actions.update(number, is_held=True)
        reason = f"It has reached its cap of {action.max_locks_per_hour:,} people locked in an hour"
        status.stop_stream(hub, stream, "paused", reason)


def held(hub: Hub, route: ActionRoute) -> list[Event]:
    """What sources and upstreams have reported of the people who are to be locked."""
    pending = hub.store.events.pending_on(route.stream.number) if route.action.is_held else []
    reported = [each for each in pending if not is_from_operator(each.origin)]
    people = {key_of(a) for a in to_be_locked(reported) if not route.action.why_protected(a)}
    return [each for each in reported if key_of(each.user_address) in people]


def to_be_locked(events: list[Event]) -> list[str]:
    return list(dict.fromkeys(e.user_address for e in events if e.user_address and VERBS[e.type] == "lock"))


def release(hub: Hub, stream: Stream, up_to: int | None = None) -> int:
    """`up_to` is the last event that the operator saw. The cap starts afresh after those."""
    with hub.store.transaction():
        events = _resume(hub, stream, "release", up_to)
        last = max((each.id for each in events), default=0)
        hub.store.actions.update(stream.number, released_at=hub.clock(), released_up_to=last)
    return len(events)


def drop(hub: Hub, stream: Stream, up_to: int | None = None) -> int:
    """The cap stays spent, so a source that goes on is held again."""
    store, now = hub.store, hub.clock()
    with store.transaction():
        dropped = {each.id for each in _resume(hub, stream, "drop", up_to)}
        jtis = [
            each.jti for each in store.deliveries.of_stream(stream.number, "pending") if each.event in dropped
        ]
        store.deliveries.finish(
            stream.number, jtis, "dropped", "It was held, and the operator dropped it.", now
        )
        store.counters.add(now, {"dropped": len(jtis)})
    return len(jtis)


def _resume(hub: Hub, stream: Stream, verb: str, up_to: int | None) -> list[Event]:
    route = action_routes.named(hub, stream.receiver_id)
    if not route.action.is_held:
        raise Conflict(f"this action holds nothing to {verb}: it is not past its hourly cap")
    hub.audit(f"{verb} what is held", stream.id)
    status.set_status(hub, stream.id, "enabled", None, "operator")
    return [each for each in held(hub, route) if up_to is None or each.id <= up_to]
