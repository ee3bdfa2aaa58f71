"""What became of an event at each application, including those that had no stream or have been removed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ssf.hub import Hub
from ssf.signals.events import routing
from ssf.signals.events.tracing import why_not
from ssf.store.deliveries import Delivery, PastDelivery
from ssf.store.events import Event
from ssf.store.parties import Receiver, RemovedReceiver
from ssf.store.streams import Stream
from ssf.store.verbs import ACHIEVED

NO_STREAM = "It had no stream."
NOT_DELIVERING = "Nothing is delivering, because the server is not running. Events wait until it starts."

# If a receiver has several streams, the delivery that got furthest counts.
_PROGRESS = {"delivered": 0, "pending": 1, "dead": 2, "dropped": 3}


@dataclass(frozen=True, slots=True)
class EventResult:
    application: str
    result: str  # A delivery's state, an action's result, "skipped" or "no stream".
    detail: str
    at: float | None = None
    is_action: bool = False
    is_of_removed_stream: bool = False

    @property
    def is_told(self) -> bool:
        return self.result in ("delivered", *ACHIEVED)

    @property
    def was_offered(self) -> bool:
        return self.result not in ("skipped", "no stream")


def of(hub: Hub, events: Sequence[Event]) -> dict[int, list[EventResult]]:
    """Returns the results for each event ID, sorted by application name."""
    store, ids = hub.store, [event.id for event in events]
    receivers, removed_receivers = store.meta.cached(store.receivers.all), store.removed_receivers.all()
    present = {number: route.receiver for number, route in routing.routes(hub).items()}
    owners = {each.stream: (each.name, each.is_action) for each in removed_receivers}
    owners |= {number: (each.name, each.is_action) for number, each in present.items()}
    deliveries = [each for each in store.deliveries.of_events(ids) if each.stream in present]
    waiting = {
        n: store.streams.find(number=n)
        for n in {each.stream for each in deliveries if each.state == "pending"}
    }
    stopped = None if not waiting or hub.is_delivering() else NOT_DELIVERING
    delivered: dict[int, list[EventResult]] = defaultdict(list)
    for each in deliveries:
        delivered[each.event].append(
            _of_delivery(each, *owners[each.stream], waiting.get(each.stream), stopped)
        )
    for past in store.past_deliveries.of_events(ids):
        delivered[past.event].append(_of_delivery(past, past.receiver, past.result is not None, None, None))

    def results(event: Event) -> Iterator[EventResult]:
        yield from sorted(delivered[event.id], key=lambda each: _PROGRESS.get(each.result, 0))
        if event.skipped is None:  # The event was offered to no one.
            return
        for reason, numbers in event.skipped.items():
            for name, is_action in filter(None, map(owners.get, numbers)):
                yield EventResult(name, "skipped", why_not(event.type, reason, is_action=is_action))
        gone = (each for each in removed_receivers if each.stream is None and event.id <= each.last_event)
        known: list[Receiver | RemovedReceiver] = [*receivers, *gone]
        for receiver in known:
            if receiver.created_at <= event.created_at and not receiver.is_action:
                yield EventResult(receiver.name, "no stream", NO_STREAM)

    return {event.id: _first_of_each(results(event)) for event in events}


def _first_of_each(results: Iterator[EventResult]) -> list[EventResult]:
    first: dict[str, EventResult] = {}
    for each in results:
        first.setdefault(each.application, each)
    return sorted(first.values(), key=lambda each: each.application.lower())


def _of_delivery(
    delivery: Delivery | PastDelivery, name: str, is_action: bool, stream: Stream | None, stopped: str | None
) -> EventResult:
    detail = delivery.detail or "It accepted the event."
    if stream and delivery.state == "pending":
        detail = (
            stopped
            or delivery.detail
            or why_waiting(stream)
            or ("It is on its way." if stream.is_pushed else "It waits to be fetched.")
        )
    result, is_past = delivery.result or delivery.state, isinstance(delivery, PastDelivery)
    return EventResult(name, result, detail, delivery.finished_at, is_action, is_past)


def why_waiting(stream: Stream) -> str | None:
    if stream.status == "paused":
        return "Its stream is paused, so events wait."
    return "Its deliveries are failing, so events wait." if stream.failing_since else None
