"""Keeping the token that an event arrived in, so that the operator can inspect it."""

from ssf.hub import Hub
from ssf.protocol.jwts import Jwt
from ssf.store.parties import Party


def note_arrival(hub: Hub, party: Party, event_id: int, token: Jwt, not_relayed: str | None = None) -> None:
    hub.store.arrivals.add(
        event=event_id, party_id=party.id, jti=token.text("jti"), token=token.compact, not_relayed=not_relayed
    )
