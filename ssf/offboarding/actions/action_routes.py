"""Finding the actions, without loading what runs them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssf.access import parties
from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.signals.events import routing
from ssf.signals.events.routing import Route
from ssf.store.actions import Action, ActionByHand
from ssf.store.deliveries import Delivery, State
from ssf.store.events import Event
from ssf.store.sources import Source
from ssf.store.streams import Stream
from ssf.store.upstreams import Upstream


@dataclass(frozen=True)
class ActionRoute(Route):
    action: Action

    def is_unchanged(self, hub: Hub) -> bool:
        """False if the action has been removed, or given another credential and so perhaps another URL."""
        return bool(
            hub.store.actions.find(stream=self.action.stream, sealed_secret=self.action.sealed_secret)
        )


def listed(hub: Hub) -> Iterator[ActionRoute]:
    return iter(hub.store.meta.cached(_load, hub))


def _load(hub: Hub) -> list[ActionRoute]:
    return [ActionRoute(**vars(route)) for route in routing.routes(hub).values() if route.action]


def by_hand(hub: Hub) -> list[ActionByHand]:
    return hub.store.meta.cached(hub.store.actions_by_hand.all)


def exist(hub: Hub) -> bool:
    """True if there is any action, even one by hand. A hub with none keeps no list of leavers."""
    return bool(any(listed(hub)) or by_hand(hub))


def named(hub: Hub, name: str) -> ActionRoute:
    receiver = parties.named(hub.store.receivers, name, "action")
    for route in listed(hub):
        if route.receiver.id == receiver.id:
            return route
    if receiver.is_action:
        raise NotFound(f"{receiver.name!r} is done by hand, so the hub does not call it")
    raise NotFound(f"{receiver.name!r} is a receiver, and no action")


def named_of_any_kind(hub: Hub, name: str) -> ActionRoute | ActionByHand:
    receiver = parties.named(hub.store.receivers, name, "action")
    return hub.store.actions_by_hand.find(id=receiver.id) or named(hub, name)


def of_directory(hub: Hub, source_id: str) -> ActionRoute | None:
    """Returns the action through which the source is read, if it is a directory that still has one."""
    numbers = [each.stream for each in hub.store.directories.all(source_id=source_id)]
    return next((each for each in listed(hub) if each.stream.number in numbers), None)


def providers(hub: Hub) -> list[Source | Upstream]:
    """Returns the sources and upstreams, which an action may follow."""
    return [*hub.store.sources.all(), *hub.store.upstreams.all()]


def results(hub: Hub, stream: Stream, limit: int) -> list[tuple[Event, Delivery]]:
    """Returns the latest results, newest first. A failure that is still being retried is one too."""
    store = hub.store
    states: list[State] = ["delivered", "dead", "dropped"]
    finished = [each for state in states for each in store.deliveries.of_stream(stream.number, state, limit)]
    finished += store.deliveries.failing(stream.number, limit)
    finished.sort(key=lambda delivery: -delivery.event)
    return [(event, each) for each in finished[:limit] for event in store.events.all(id=each.event)]
