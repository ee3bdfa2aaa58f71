"""Streams that carry the same events to the same place."""

from ssf.hub import Hub
from ssf.signals.events.routing import Route, routes


def duplicate_of(hub: Hub) -> dict[int, Route]:
    """Maps the number of each duplicate stream to the route of an earlier stream that it duplicates."""
    return hub.store.meta.cached(_find_duplicates, hub)


def sentence(twin: Route) -> str:
    name = f"{twin.stream.id[:8]} of {twin.receiver.name}"
    return f"The stream {name} goes to the same place, so events arrive twice."


def _find_duplicates(hub: Hub) -> dict[int, Route]:
    found, earlier = {}, dict[object, list[Route]]()
    for number, route in routes(hub).items():
        stream = route.stream
        if stream.status != "disabled" and stream.default_subjects == "ALL" and not stream.subject_shapes:
            limits = str(route.receiver.allowed_domains), str(route.receiver.allowed_tenants)
            alike = earlier.setdefault(
                (stream.endpoint_url or stream.receiver_id, stream.feed_id, limits), []
            )
            if twin := next(
                (each for each in reversed(alike) if not each.event_types.isdisjoint(route.event_types)), None
            ):
                found[number] = twin
            alike.append(route)
    return found
