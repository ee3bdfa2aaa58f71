"""Which streams get an event, and why the others do not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ssf.hub import Hub
from ssf.products import profiles
from ssf.protocol import matching
from ssf.protocol.addresses import by_address
from ssf.protocol.event_types import Catalogue
from ssf.protocol.subjects import Subject
from ssf.store.actions import Action
from ssf.store.events import Event
from ssf.store.feeds import Feed
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.store.verbs import is_everyday_logout

# These values are stored with each event, so they must not be renamed.
SkipReason = Literal[
    "disabled", "profile", "type", "limit", "subject", "feed", "origin", "everyday", "lockout"
]


def events_supported(catalogue: Catalogue, receiver: Receiver) -> list[str]:
    profile = profiles.of(receiver)
    return [
        each.uri for each in catalogue.types if profile.supports(each.uri) and receiver.allows_type(each.uri)
    ]


def events_delivered(catalogue: Catalogue, receiver: Receiver, stream: Stream) -> list[str]:
    supported = events_supported(catalogue, receiver)
    if stream.feed_id and stream.events_requested is None:  # The stream's feed has every event type.
        return supported
    return [uri for uri in dict.fromkeys(stream.events_requested or ()) if uri in supported]


@dataclass(frozen=True)
class Route:
    """A stream with its receiver, feed and action, cached until the configuration changes.

    The stream's counts and timers may be stale.
    """

    stream: Stream
    receiver: Receiver
    event_types: frozenset[str]
    feed: Feed | None
    action: Action | None


def routes(hub: Hub) -> dict[int, Route]:
    """Returns every stream's route, keyed by stream number."""
    return hub.store.meta.cached(_load_routes, hub)


def _load_routes(hub: Hub) -> dict[int, Route]:
    catalogue = hub.store.event_types.catalogue()
    streams = hub.store.streams.all()
    receivers = {receiver.id: receiver for receiver in hub.store.receivers.all()}
    feeds = {feed.id: feed for feed in hub.store.feeds.all()}
    actions = {action.stream: action for action in hub.store.actions.all()}
    return {
        stream.number: Route(
            stream,
            receiver,
            frozenset(events_delivered(catalogue, receiver, stream)),
            feeds.get(stream.feed_id or ""),
            actions.get(stream.number),
        )
        for stream in streams
        if (receiver := receivers.get(stream.receiver_id))
    }


@dataclass(frozen=True)
class RoutesOfType:
    """The routes that take one event type, and the other streams' numbers grouped by skip reason."""

    routes: list[Route]
    skipped: dict[SkipReason, list[int]]

    def choose(self, hub: Hub, event: Event) -> tuple[list[Stream], dict[str, list[int]]]:
        """Returns the streams that get the event, and the other streams' numbers grouped by skip reason."""
        chosen: list[Stream] = []
        skipped: dict[str, list[int]] = {reason: numbers.copy() for reason, numbers in self.skipped.items()}
        for route in self.routes:
            if reason := _event_reason(hub, route, event):
                skipped.setdefault(reason, []).append(route.stream.number)
            else:
                chosen.append(route.stream)
        return chosen, skipped


def offers(hub: Hub) -> Callable[[str], RoutesOfType]:
    """Returns a cached function that gives the routes for an event type.

    With it, publishing spends no time on the streams that want only other types.
    """
    every_route = routes(hub).values()

    @lru_cache
    def offer(event_type: str) -> RoutesOfType:
        found = RoutesOfType([], {})
        for route in every_route:
            if reason := _type_reason(route, event_type):
                found.skipped.setdefault(reason, []).append(route.stream.number)
            else:
                found.routes.append(route)
        return found

    return offer


def skip_reason(hub: Hub, route: Route, event: Event) -> SkipReason | None:
    """Returns why the stream does not get the event, or None if it does."""
    return _type_reason(route, event.type) or _event_reason(hub, route, event)


def _type_reason(route: Route, event_type: str) -> SkipReason | None:
    if event_type in route.event_types:
        return None
    if not profiles.of(route.receiver).supports(event_type):
        return "profile"
    return "limit" if event_type in (route.stream.events_requested or ()) else "type"


def _event_reason(hub: Hub, route: Route, event: Event) -> SkipReason | None:
    """Returns why a stream that takes the event's type still skips this event, or None if it does not."""
    receiver, action = route.receiver, route.action
    if action and not action.follows(event.origin, is_logout_token=event.is_logout_token):
        return "origin"
    if action and event.is_lockout:
        return "lockout"
    if action and not action.every_logout and is_everyday_logout(event.type, event.subject, event.claims):
        return "everyday"
    if receiver.limits_subjects and not receiver.allows_subject(by_address(event.subject, event.address)):
        return "limit"
    told = profiles.subject_for(receiver, event.subject, event.address) if event.address else event.subject
    if route.feed and not route.feed.selects(event.type, told, event.claims, event.txn):
        return "feed"
    if not _has_subject(hub, route.stream, told, event.subject):
        return "subject"
    return "disabled" if route.stream.status == "disabled" else None


def _has_subject(hub: Hub, stream: Stream, told: Subject, reported: Subject) -> bool:
    """True if the event's subject is on the stream.

    Both the subject as sent (`told`) and as reported are looked up, because a receiver that is sent e-mail
    addresses may have added the user by ID.
    """
    by_default = stream.default_subjects == "ALL"
    if not stream.subject_shapes:
        return by_default
    keys = []
    for subject in (told,) if told is reported else (told, reported):
        # With default_subjects ALL, a match needs a member in common. Otherwise, adding one tenant would undo
        # the exclusion of every complex subject that names no tenant.
        keys += matching.lookup_keys(subject, stream.subject_shapes, need_common_member=by_default)
        if by_default:
            keys += matching.exclusion_lookup_keys(subject, stream.subject_shapes)
    verdict = hub.store.subjects.is_included(stream.number, keys)
    return by_default if verdict is None else verdict
