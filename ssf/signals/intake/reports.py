"""Events that a source or the operator reports in the hub's own form: by API, command, file or dashboard."""

import difflib
from collections.abc import Iterable, Sequence

from ssf.errors import HubError, Invalid, TooLarge
from ssf.hub import Hub
from ssf.protocol.event_types import short_name
from ssf.signals.events.new_events import NewEvent, Receipt, event_from_report
from ssf.signals.events.publishing import publish

MAX_EVENTS_PER_REQUEST = 1000


def report(hub: Hub, origin: str, body: object) -> list[Receipt]:
    """Checks and publishes one reported event, or an array of them."""
    if not isinstance(body, list):
        return publish(hub, origin, check(hub, [("", body)]))
    if not body:
        raise Invalid("the array holds no events")
    if len(body) > MAX_EVENTS_PER_REQUEST:
        raise TooLarge(f"the array holds more than the limit of {MAX_EVENTS_PER_REQUEST} events")
    return publish(hub, origin, check(hub, ((f"events[{n}]", each) for n, each in enumerate(body))))


def send(hub: Hub, origin: str, steps: Iterable[Sequence[NewEvent]]) -> list[Receipt]:
    """Publishes the operator's own events, and records that in the audit log.

    The events come in batches (`steps`) so that a command can show its progress.
    """
    with hub.store.transaction():
        receipts = [each for step in steps for each in publish(hub, origin, step)]
        if new := [each for each in receipts if not each.duplicate]:
            txns = list(dict.fromkeys(each.txn for each in new))
            target = txns[0] + f" and {len(txns) - 1:,} more" * (len(txns) > 1)
            hub.audit("send events", target, f"{len(new):,} event{'s' * (len(new) > 1)}")
    return receipts


def check(hub: Hub, reports: Iterable[tuple[str, object]]) -> list[NewEvent]:
    """Validates (position, report) pairs and returns the events. An error names the report's position."""
    catalogue, now = hub.store.event_types.catalogue(), hub.clock()
    new_events = []
    for place, document in reports:
        try:
            new_events.append(event_from_report(document, place, catalogue, now))
        except HubError as error:
            raise error.at(place) from None
    return new_events


def warn_of_typos(hub: Hub, new_events: Iterable[NewEvent]) -> None:
    """Warns of claim names that look misspelled, since unknown claims are sent on without an error."""
    catalogue = hub.store.event_types.catalogue()
    for uri, name in sorted(
        {(new_event.type, name) for new_event in new_events for name in new_event.claims}
    ):
        if name not in (known := catalogue.resolve(uri).claim_names):
            for meant in difflib.get_close_matches(name[:100], sorted(known), 1, 0.65):
                hub.warn(
                    f"{name!r} is not a claim of {short_name(uri)}, and went as it is. Did you mean {meant}?"
                )
