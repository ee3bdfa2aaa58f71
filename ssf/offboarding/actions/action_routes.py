"""Finding the streams that are actions, without loading what runs them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssf.access import parties
from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.signals.events import routing
from ssf.signals.events.routing import Route
from ssf.store.actions import Action
from ssf.store.deliveries import Delivery, State
from ssf.store.events import Event
from ssf.store.sources import Source
from ssf.store.streams import Stream
from ssf.store.upstreams import Upstream


@dataclass(frozen=True)
class ActionRoute(Route):
    action: Action


def listed(hub: Hub) -> Iterator[ActionRoute]:
    return (ActionRoute(**vars(route)) for route in routing.routes(hub).values() if route.action)


def named(hub: Hub, name: str) -> ActionRoute:
    receiver = parties.named(hub.store.receivers, name, "action")
    for route in listed(hub):
        if route.receiver.id == receiver.id:
            return route
    raise NotFound(f"{receiver.name!r} is a receiver, and no action")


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
