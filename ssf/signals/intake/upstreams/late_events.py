"""Dating an event that arrives late and has no `toe`, which would otherwise pass for a new one."""

from ssf.hub import Hub
from ssf.protocol import subjects
from ssf.protocol.claims import Caep
from ssf.protocol.jwts import LEEWAY, Jwt
from ssf.signals.events.new_events import NewEvent
from ssf.signals.intake.upstreams.received import whole_seconds
from ssf.store.events import Search
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json

_MOST_COMPARED = 100


def toe_for(hub: Hub, upstream: Upstream, token: Jwt, new_event: NewEvent) -> int | None:
    """Returns the `toe` to relay: the event's own, or else its time if it is late.

    An event within the leeway gets none, because the hub's clock dates it better than the upstream's does.
    A CAEP event needs none, because it is always relayed with an `event_timestamp`.
    """
    event_type = hub.store.event_types.catalogue().with_uri(new_event.type)
    if new_event.toe or (event_type and issubclass(event_type.model, Caep)):
        return new_event.toe
    happened_at = _time_of(new_event.claims, token)
    if not happened_at or hub.clock() - happened_at <= LEEWAY:
        return None
    # An earlier event that came in time is dated by its arrival, and this one must not be put before it.
    return max([happened_at, *_arrivals_of_earlier(hub, upstream, new_event, happened_at)])


def _time_of(claims: Json, token: Jwt) -> int:
    return whole_seconds(claims.get("event_timestamp")) or whole_seconds(token.claims.get("iat")) or 0


def _arrivals_of_earlier(hub: Hub, upstream: Upstream, new_event: NewEvent, happened_at: int) -> list[int]:
    """Returns the arrival times of the subject's events that happened earlier, but arrived later."""
    name = next(iter(subjects.values(new_event.subject)), None)
    search = Search(subject=name, since=happened_at, until=happened_at + LEEWAY + 1)
    return [
        int(event.created_at)
        for event in hub.store.events.search(search, _MOST_COMPARED)
        if event.subject == new_event.subject and event.toe is None
        for arrival in hub.store.arrivals.all(event=event.id, party_id=upstream.id)
        if _time_of(event.claims, Jwt.parse(arrival.token)) <= happened_at
    ]
