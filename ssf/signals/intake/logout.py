"""An identity provider's back-channel logouts, published as session-revoked."""

from ssf.access import sources
from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.protocol.jwts import Jwt
from ssf.protocol.logout import logged_out_subject
from ssf.signals.events import publishing
from ssf.signals.events.new_events import NewEvent
from ssf.signals.intake.arrivals import note_arrival
from ssf.store.sources import Source


def receive(hub: Hub, source_id: str, logout_token: str) -> None:
    source = hub.store.sources.find(id=source_id)
    if source is None or source.logout_issuer is None:
        raise NotFound("no source sends logout tokens to this URL")
    sources.check_is_enabled(source)
    with sources.noting_refusals(hub, source):
        _publish(hub, source, Jwt.parse(logout_token))


def _publish(hub: Hub, source: Source, token: Jwt) -> None:
    token.check_issuer(source.logout_issuer or "")
    hub.remote_keys.verify(token, source.logout_jwks_url or "")
    token.check_audience(source.logout_audiences)
    subject = logged_out_subject(token, hub.clock(), lenient=source.lenient)
    revoked = hub.store.event_types.catalogue().resolve("session-revoked")
    claims = revoked.checked_claims(
        subject, {"reason_admin": "Logged out at the identity provider"}, token.time("iat")
    )
    with hub.store.transaction():
        new_event = NewEvent(revoked.uri, subject, claims, reference=token.text("jti"), is_logout_token=True)
        [receipt] = publishing.publish(hub, source.origin, [new_event])
        if not receipt.duplicate:
            [event] = hub.store.events.all(origin=source.origin, reference=receipt.id)
            note_arrival(hub, source, event.id, token)
