"""Tells the operator when a stream or source fails or recovers, or a person needs someone."""

from collections.abc import Callable, Iterator
from functools import partial

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.operations.alerts import outbox
from ssf.operations.alerts.alert import MOST_NAMES, Alert, listed, quoted
from ssf.operations.alerts.outbox import STALE_AFTER
from ssf.signals.events import routing
from ssf.store.sources import Source
from ssf.store.streams import HistoryEntry

# Without this gap, a source whose calls are refused and accepted by turns would raise an alert every second.
_SOURCE_ALERTS_EVERY = 10 * UNITS["m"]
# The people who need someone within this many seconds share an alert, so that a large task is not a flood.
_PEOPLE_ALERTS_EVERY = 10

# This pairs the alerts that are due with the callback that marks their cause as handled.
_Due = tuple[list[Alert], Callable[[], None]]

_ALERTS = {
    "failing": ("failing", "has started failing"),
    "paused": ("stopped", "was paused by the {}"),
    "disabled": ("stopped", "was disabled by the {}"),
    "held": ("stopped", "has reached its hourly cap of locks, and holds further ones for you"),
    "recovered": ("recovered", "has recovered"),
}


def send_due(hub: Hub) -> None:
    for alerts, note_handled in [*_of_streams(hub), *_of_sources(hub), *_of_results(hub), *_of_lockouts(hub)]:
        with hub.store.transaction():
            for alert in alerts:
                outbox.add(hub, alert)
            note_handled()
    if action_routes.exist(hub):
        from ssf.operations.alerts import leavers

        leavers.queue_due(hub)
    outbox.send_due(hub)


def _of_streams(hub: Hub) -> Iterator[_Due]:
    """The history table is the queue, and alerted_up_to the cursor."""
    meta = hub.store.meta
    for change in hub.store.history.after(meta.get("alerted_up_to") or 0, hub.clock() - STALE_AFTER):
        route = routing.routes(hub).get(change.stream)
        alerts = [_of_change(change, route)] if route and change.change in _ALERTS else []
        yield alerts, partial(meta.set, "alerted_up_to", change.id)


def _of_change(change: HistoryEntry, route: routing.Route) -> Alert:
    """The receiver's own message is left out, as it may quote a subject."""
    (event, phrase), name = _ALERTS[change.change], quoted(route.receiver.name)
    what = f"the action {name}" if route.action else f"a stream of {name}"
    path = f"/dashboard/streams/{route.stream.id}"
    about = {"receiver": route.receiver.name, "stream_id": route.stream.id}
    return Alert(event, f"{what} {phrase.format(change.actor)}", path, change.at, about)


def _of_sources(hub: Hub) -> Iterator[_Due]:
    """The refusal's reason is left out, as it may quote a subject."""
    now = hub.clock()
    for source in hub.store.sources.all(enabled=True):
        is_refused = source.refused_since is not None
        is_too_soon = is_refused and 0 <= now - (source.alerted_at or 0) < _SOURCE_ALERTS_EVERY
        trouble = "cannot be read" if source.method == "directory" else "is being refused"
        if source.method == "directory":
            yield from _of_hold(hub, source)
        if is_refused != source.is_alerted and not is_too_soon:
            event, phrase = ("failing", trouble) if is_refused else ("recovered", "has recovered")
            sentence, path = f"the source {quoted(source.name)} {phrase}", f"/dashboard/sources/{source.id}"
            alert = Alert(event, sentence, path, source.refused_since or now, {"source": source.name})
            yield [alert], partial(hub.store.sources.note, source.id, is_alerted=is_refused, alerted_at=now)


def _of_hold(hub: Hub, source: Source) -> Iterator[_Due]:
    table = hub.store.directories
    if (directory := table.find(source_id=source.id, is_hold_alerted=False)) and directory.held:
        count, path = len(directory.held), f"/dashboard/sources/{source.id}"
        sentence = f"{count:,} people seem to have left {quoted(source.name)} at once, and that waits for you"
        alert = Alert("needs someone", sentence, path, hub.clock(), {"source": source.name})
        yield [alert], partial(table.update, source.id, is_hold_alerted=True)


def _of_results(hub: Hub) -> Iterator[_Due]:
    """Names, for each action, the people who have not left and whom it could not log out or unlock."""
    store, now = hub.store, hub.clock()
    if 0 <= now - (store.meta.get("people_alerted_at") or 0) < _PEOPLE_ALERTS_EVERY:
        return
    lines = store.action_history.alerts_after(store.meta.get("people_alerted_up_to") or 0, now - STALE_AFTER)
    people: dict[int, dict[str, None]] = {}
    for line in lines:
        for event in store.events.all(id=line.event):
            people.setdefault(line.stream, {})[event.user_address or event.names[0]] = None
    alerts = []
    for route in (each for each in action_routes.listed(hub) if each.stream.number in people):
        names, receiver = list(people[route.stream.number]), route.receiver
        about = {"receiver": receiver.name, "stream_id": route.stream.id, "people": names[:MOST_NAMES]}
        sentence = f"the action {quoted(receiver.name)} needs you for {listed(names)}"
        alerts.append(Alert("needs someone", sentence, f"/dashboard/actions/{receiver.id}", now, about))

    def note_handled() -> None:
        store.meta.set("people_alerted_up_to", lines[-1].id)
        store.meta.set("people_alerted_at", now)

    if lines:
        yield alerts, note_handled


def _of_lockouts(hub: Hub) -> Iterator[_Due]:
    store, now = hub.store, hub.clock()
    if lockouts := store.events.lockouts_after(store.meta.get("lockouts_alerted_up_to") or 0):
        names = list(dict.fromkeys(each.names[0] for each in lockouts if now - each.created_at < STALE_AFTER))
        sentence, last = f"a provider has locked out {listed(names)}, which is not a leaving", lockouts[-1].id
        alert = Alert("lockout", sentence, f"/dashboard/events/{last}", now, {"people": names[:MOST_NAMES]})
        yield [alert] * bool(names), partial(store.meta.set, "lockouts_alerted_up_to", last)
