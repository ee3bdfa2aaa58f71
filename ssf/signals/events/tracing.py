"""Searching for events, and tracing what happened to an event on each stream."""

from dataclasses import dataclass, replace

from ssf.errors import Invalid, NotFound
from ssf.hub import Hub
from ssf.protocol.event_types import SSF, is_control
from ssf.signals.events import routing
from ssf.store.deliveries import Delivery, PastDelivery
from ssf.store.events import Event, Search
from ssf.store.verbs import VERBS, Result
from ssf.text.typed import read_value

_WHY_NOT = {
    "disabled": "The stream was disabled.",
    "profile": "The receiver's profile cannot express this event type.",
    "type": "The stream had not requested this event type.",
    "limit": "The event was outside the limits set on the receiver.",
    "subject": "The subject was not on the stream.",
    "feed": "The event was not in the stream's feed.",
    "origin": "The application is not set to act on reports from there.",
    "everyday": "It was a user's own logout or about one session, and the hub can only end them all.",
    "lockout": "It was a lockout after wrong passwords, which is not a leaving.",
    "not chosen": "It was sent only to the applications that the operator chose.",
    None: "The stream did not exist yet.",
}


@dataclass(frozen=True)
class StreamResult:
    receiver: str
    stream_id: str
    route: routing.Route | None  # None once the stream has been deleted.
    delivery: Delivery | PastDelivery | None
    state: str
    detail: str | None

    @property
    def result(self) -> Result | None:
        return self.delivery.result if self.delivery else None


def search(hub: Hub, wanted: Search, limit: int) -> list[Event]:
    if wanted.since and wanted.until and wanted.since > wanted.until:
        raise Invalid("since: is later than until")
    name, subject = wanted.type, wanted.subject and read_value(wanted.subject)
    if name and is_control(name):
        name = name if ":" in name else SSF + name
    elif name and not hub.store.events.find(type=name):  # Events outlive the registration of their type.
        name = hub.store.event_types.catalogue().resolve(name).uri
    return hub.store.events.search(replace(wanted, type=name, subject=subject), limit)


def get(hub: Hub, event_id: int) -> Event:
    if event := hub.store.events.find(id=event_id):
        return event
    raise NotFound(f"there is no event {event_id}; finished events are kept only for SSF_RETENTION")


def deliveries(hub: Hub, event_id: int) -> list[Delivery | PastDelivery]:
    return [*hub.store.deliveries.of_events([event_id]), *hub.store.past_deliveries.of_events([event_id])]


def why_not(event_type: str, reason: str | None, *, is_action: bool) -> str:
    if is_action and reason in ("type", "profile"):
        # Actions that were not set to unlock were once not offered returns, and such events are still stored.
        is_unlock = VERBS.get(event_type) == "unlock"
        return "The hub is not set to unlock here." if is_unlock else "This type asks for no lock or logout."
    return _WHY_NOT[reason]


def stream_results(hub: Hub, event: Event) -> list[StreamResult]:
    """Returns what happened to the event on each stream. The streams that got the event come first."""
    present = {delivery.stream: delivery for delivery in hub.store.deliveries.of_events([event.id])}
    reasons = {number: reason for reason, numbers in (event.skipped or {}).items() for number in numbers}
    found = []
    for number, route in routing.routes(hub).items():
        names = route.receiver.name, route.stream.id
        if delivery := present.get(number):
            found.append(StreamResult(*names, route, delivery, delivery.state, delivery.detail))
        elif event.skipped is not None:
            found.append(
                StreamResult(
                    *names,
                    route,
                    None,
                    "skipped",
                    why_not(event.type, reasons.get(number), is_action=bool(route.action)),
                )
            )
    for past in hub.store.past_deliveries.of_events([event.id]):
        found.append(StreamResult(past.receiver, past.stream_id, None, past, past.state, past.detail))
    return sorted(found, key=lambda stream_result: stream_result.delivery is None)
