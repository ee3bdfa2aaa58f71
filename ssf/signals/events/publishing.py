"""Publishing: one transaction stores an event and queues a delivery for each stream that gets it."""

from collections.abc import Sequence

from ssf.clock import unique_ids
from ssf.errors import Conflict
from ssf.hub import Hub
from ssf.protocol.event_types import CONTROL_TYPES
from ssf.protocol.subjects import opaque_subject
from ssf.signals.events import routing, tracing, user_addresses
from ssf.signals.events.new_events import NewEvent, Receipt
from ssf.store.deliveries import Lane
from ssf.store.events import Event
from ssf.store.sources import SOURCE_ORIGIN
from ssf.store.streams import Stream
from ssf.text.documents import Json


def publish(hub: Hub, origin: str, new_events: Sequence[NewEvent]) -> list[Receipt]:
    """Stores and queues all of the events, or none. They are on disk when this returns."""
    store = hub.store
    with store.transaction():
        now, next_id = hub.clock(), store.events.next_id()
        offer, issuers = store.meta.cached(routing.offers, hub), user_addresses.issuers(hub)
        known = store.events.by_reference(
            origin, {new_event.reference for new_event in new_events if new_event.reference}
        )
        events: list[Event] = []
        queued: dict[int, list[Stream]] = {}
        receipts = []
        for new_event in new_events:
            if event := known.get(new_event.reference):
                if event.digest != new_event.digest:
                    raise Conflict(f"id: {new_event.reference!r} was used before, for another event").at(
                        new_event.place
                    )
                count = len(queued.get(event.id) or tracing.deliveries(hub, event.id))
                receipts.append(_receipt(event, count, duplicate=True))
                continue
            event = _event(new_event, next_id + len(events), origin, now)
            if issuers and not event.address:
                event.address = user_addresses.address_for(hub, issuers, event.subject)
            queued[event.id], event.skipped = offer(event.type).choose(hub, event)
            events.append(event)
            receipts.append(_receipt(event, len(queued[event.id]), duplicate=False))
            if new_event.reference:
                known[new_event.reference] = event
        pairs = [(event_id, stream.number) for event_id, chosen in queued.items() for stream in chosen]
        store.events.insert(events)
        store.deliveries.queue(pairs, Lane.EVENTS, now)
        store.counters.add(now, {"accepted": len(events)})
        if origin.startswith(SOURCE_ORIGIN):
            unaddressed = sum(not each.user_address for each in events)
            store.sources.note_call(origin, now, [event.id for event in events], unaddressed)
        woken = {stream.number: stream for chosen in queued.values() for stream in chosen}
        hub.wake(*woken.values(), has_changed=False)
    return receipts


def publish_to(hub: Hub, origin: str, new_event: NewEvent, streams: Sequence[Stream]) -> int:
    """Stores an event, queues it on these streams alone, and returns its ID."""
    store, chosen = hub.store, [each.number for each in streams]
    with store.transaction():
        event = _event(new_event, store.events.next_id(), origin, hub.clock())
        event.skipped = {"not chosen": [number for number in routing.routes(hub) if number not in chosen]}
        store.events.insert([event])
        store.deliveries.queue([(event.id, number) for number in chosen], Lane.EVENTS, event.created_at)
        store.counters.add(event.created_at, {"accepted": 1})
        hub.wake(*streams, has_changed=False)
    return event.id


def store_only(hub: Hub, origin: str, new_event: NewEvent) -> Event:
    """Stores an event without queueing it on any stream."""
    with hub.store.transaction():
        event = _event(new_event, hub.store.events.next_id(), origin, hub.clock())
        hub.store.events.insert([event])
        hub.store.counters.add(event.created_at, {"accepted": not event.is_control})
    return event


def send_control_event(hub: Hub, stream: Stream, lane: Lane, event_type: str, claims: Json) -> None:
    """Queues an event about the stream itself ahead of its backlog, and ends any back-off."""
    with hub.store.transaction():
        event = store_only(hub, "hub", NewEvent(event_type, opaque_subject(stream.id), claims))
        hub.store.deliveries.queue([(event.id, stream.number)], lane, event.created_at)
        hub.store.streams.revise(stream.number)
        hub.wake(stream)


def _event(new_event: NewEvent, event_id: int, origin: str, now: float) -> Event:
    return Event(
        id=event_id,
        created_at=now,
        origin=origin,
        reference=new_event.reference,
        digest=new_event.digest,
        type=new_event.type,
        subject=new_event.subject,
        claims=new_event.claims,
        txn=new_event.txn or unique_ids(now, 1)[0],
        toe=new_event.toe,
        address=new_event.address,
        person=new_event.person,
        is_control=new_event.type in CONTROL_TYPES,
        is_logout_token=new_event.is_logout_token,
    )


def _receipt(event: Event, streams: int, *, duplicate: bool) -> Receipt:
    return Receipt(id=event.reference or str(event.id), txn=event.txn, streams=streams, duplicate=duplicate)
