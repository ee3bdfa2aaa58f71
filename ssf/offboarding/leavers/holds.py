"""Past its hourly cap, an action holds the locks that count, until the operator releases or drops them."""

from ssf.errors import Conflict
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.directory import identities
from ssf.offboarding.leavers import action_results, limits, status
from ssf.store.actions import is_from_operator
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.streams import Stream
from ssf.store.verbs import VERBS


def hold(hub: Hub, number: int, queued: Queued) -> None:
    """Starts the hold, which raises an alert."""
    store, action = hub.store, hub.store.actions.find(stream=number)
    if action and limits.is_released(action, queued):  # The operator released it during its attempt.
        store.deliveries.defer(queued.jti, hub.clock())
    elif action and not action.is_held:
        store.actions.update(number, is_held=True)
        reason = f"It has reached its cap of {action.max_locks_per_hour:,} people locked in an hour"
        store.history.add(stream=number, at=hub.clock(), change="held", actor="hub", detail=reason)


def held(hub: Hub, route: ActionRoute) -> list[Event]:
    """Returns the leavings that sources and upstreams have reported, and that are still pending."""
    pending = hub.store.events.pending_on(route.stream.number) if route.action.is_held else []
    return [
        each
        for each in pending
        if VERBS[each.type] == "lock"
        and not is_from_operator(each.origin)
        and not (each.user_address and route.action.why_protected(each.user_address))
    ]


def to_be_locked(hub: Hub, route: ActionRoute, events: list[Event]) -> list[str]:
    """Returns the addresses of those who have not come back in the meantime."""
    people = (identities.of(hub, each) for each in events)
    leavers = (who for who in people if not status.of(hub, route.action, who).is_superseded(who.event))
    return list(dict.fromkeys(who.address for who in leavers if who.address))


def release(hub: Hub, stream: Stream, up_to: int | None = None) -> int:
    """`up_to` is the last event that the operator saw. The cap starts afresh for those after it."""
    with hub.store.transaction():
        _, events = _end_hold(hub, stream, "release", up_to)
        last = max((each.id for each in events), default=0)
        hub.store.actions.update(stream.number, released_at=hub.clock(), released_up_to=last)
    return len(events)


def drop(hub: Hub, stream: Stream, up_to: int | None = None) -> int:
    """The cap stays spent, so a source that goes on is held again."""
    store, now, why = hub.store, hub.clock(), "It was held, and the operator dropped it."
    with store.transaction():
        route, events = _end_hold(hub, stream, "drop", up_to)
        action_results.note_given_up(hub, route, events, why, is_to_do=False)
        deliveries = store.deliveries.of_events([each.id for each in events])
        jtis = [each.jti for each in deliveries if each.stream == stream.number]
        store.deliveries.finish(stream.number, jtis, "dropped", why, now)
        store.counters.add(now, {"dropped": len(jtis)})
    return len(jtis)


def _end_hold(hub: Hub, stream: Stream, verb: str, up_to: int | None) -> tuple[ActionRoute, list[Event]]:
    route = action_routes.named(hub, stream.receiver_id)
    if not route.action.is_held:
        raise Conflict(f"this application holds nothing to {verb}: it is not past its hourly cap")
    hub.audit(f"{verb} what is held", stream.id)
    events = [each for each in held(hub, route) if up_to is None or each.id <= up_to]
    hub.store.actions.update(stream.number, is_held=False)
    hub.store.deliveries.end_hold(stream.number)
    hub.wake(stream)
    return route, events
