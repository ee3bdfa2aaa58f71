"""Checking and storing a SET from an upstream, for both push and poll."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import get_args

from ssf.access import refusals, tokens
from ssf.clock import unique_ids
from ssf.errors import HubError, Invalid, InvalidToken, NotFound, TooLarge, Unauthorized, Unavailable
from ssf.hub import Hub
from ssf.protocol.addresses import by_address
from ssf.protocol.event_types import CHALLENGE, CONTROL_TYPES, STREAM_UPDATED, VERIFICATION, short_name
from ssf.protocol.jwts import Jwt
from ssf.protocol.streams import Status
from ssf.protocol.subjects import Subject, identifiers, opaque_subject
from ssf.signals.events import publishing, user_addresses
from ssf.signals.events.new_events import NewEvent
from ssf.signals.intake.arrivals import note_arrival
from ssf.signals.intake.upstreams import late_events, received, relay_failures
from ssf.signals.intake.upstreams.decryption import decrypted
from ssf.signals.intake.upstreams.received import Received
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json


class AuthenticationFailed(Invalid):
    """RFC 8935 refuses a push's bearer with 400, and RFC 6750 3 wants the challenge that a 401 would have."""

    code = "authentication_failed"

    def __init__(self, refusal: type[Unauthorized]) -> None:
        super().__init__("the bearer token is missing, wrong or expired")
        self._refusal = refusal(self.description)

    @property
    def headers(self) -> dict[str, str]:
        return self._refusal.headers


@dataclass(frozen=True)
class Checked:
    token: Jwt
    jti: str
    events: list[Received]


def receive_push(hub: Hub, upstream_id: str, bearer: str | None, body: bytes) -> str | None:
    """Checks a pushed SET and stores it on disk. If the SET is a challenge, returns the value to echo."""
    upstream = hub.store.upstreams.find(id=upstream_id)
    if upstream is None or upstream.method == "poll":
        raise NotFound("no upstream pushes to this URL")
    try:
        _authenticate(hub, upstream, bearer)
        if not upstream.enabled and not upstream.is_managed:
            raise Unavailable("the operator has paused this upstream")
        checked = check(hub, upstream, opened(hub, body.decode(errors="replace")))
        checked.token.check_has_begun(hub.clock())
        store(hub, upstream, checked)
    except HubError as error:
        refusals.note(hub, upstream.id, error)
        raise
    first = checked.events[0].new_event
    return (
        first.claims.get("confirmChallenge") if first.type == CHALLENGE and not upstream.is_managed else None
    )


def _authenticate(hub: Hub, upstream: Upstream, bearer: str | None) -> None:
    if upstream.push_auth == "none":
        return
    with suppress(Unauthorized):
        if tokens.check(hub, "upstream", bearer or "").owner == upstream.id:
            return
    raise AuthenticationFailed(InvalidToken if bearer else Unauthorized)


def opened(hub: Hub, text: str) -> Jwt:
    return Jwt.parse(decrypted(hub, text))


def check(hub: Hub, upstream: Upstream, token: Jwt, *, polled_at: float | None = None) -> Checked:
    """Validates a SET, except for whether its iat or nbf is in the future.

    This may fetch keys, so do not call it in a transaction.
    """
    issuer = upstream.issuer
    # Google and login.gov write their issuer both with a final slash and without.
    token.check_issuer(issuer, *((issuer.rstrip("/"), issuer.rstrip("/") + "/") if upstream.lenient else ()))
    hub.remote_keys.verify(token, upstream.metadata["jwks_uri"], polled_at=polled_at)
    if upstream.expected_audiences:
        token.check_audience(upstream.expected_audiences)
    token.time("iat")
    if not upstream.is_managed and (challenge := received.read_challenge(token)):
        token.check_expiry(hub.clock())
        return Checked(token, token.text("jti"), [challenge])
    received.check_is_set(token, lenient=upstream.lenient)
    events = _read_events(hub, upstream, token)
    # The stream's aud is unknown until our create request is answered, but some transmitters send a
    # verification event before then.
    if not upstream.expected_audiences and any(each.new_event.type != VERIFICATION for each in events):
        raise Unavailable("the stream is still being created")
    return Checked(token, token.text("jti"), events)


def _read_events(hub: Hub, upstream: Upstream, token: Jwt) -> list[Received]:
    critical_members = upstream.metadata.get("critical_subject_members") or []
    try:
        return received.read_events(token, hub.store.event_types.catalogue(), critical_members)
    except (Invalid, TooLarge) as error:
        if any(_relays(upstream, uri) for uri in received.types_in(token) if uri not in CONTROL_TYPES):
            sentence = f"The SET {token.text('jti'):.100} was refused: {error.description}."
            relay_failures.note(hub, upstream, sentence)
        raise


def store(hub: Hub, upstream: Upstream, checked: Checked) -> bool:
    """Stores a SET's events. Returns False for a duplicate, and raises any refusal before writing."""
    with hub.store.transaction():
        current = hub.store.upstreams.find(id=upstream.id)
        if current is None:
            raise NotFound("the operator has removed this upstream")
        if hub.store.upstreams.has_seen(current.id, checked.jti):
            return False
        for each in checked.events:
            if each.new_event.type in CONTROL_TYPES:
                _check_control_event(current, each.new_event)
        txn = checked.events[0].new_event.txn or unique_ids(hub.clock(), 1)[0]
        for each in checked.events:
            new_event = replace(each.new_event, txn=txn)
            if new_event.type in CONTROL_TYPES:
                _follow_control_event(hub, current, checked.token, new_event)
            else:
                _store_event(hub, current, checked.token, new_event, each.not_relayed)
        has_subjects = current.has_subjects or checked.events[0].new_event.type not in CONTROL_TYPES
        hub.store.upstreams.note_seen(current.id, checked.jti)
        hub.store.upstreams.update(current.id, received_at=hub.clock(), has_subjects=has_subjects)
        return True


def _check_control_event(upstream: Upstream, new_event: NewEvent) -> None:
    if upstream.stream_id and new_event.subject and not _names_our_stream(upstream, new_event.subject):
        raise Invalid("sub_id: names another stream")
    state = new_event.claims.get("state")
    if new_event.type == STREAM_UPDATED:
        if new_event.claims.get("status") not in get_args(Status):
            raise Invalid("status: must be enabled, paused or disabled")
    # The hub never asks a static upstream for verification, so it cannot check that upstream's state value.
    elif upstream.is_managed and state is not None and state not in upstream.verification_states:
        raise Invalid("state: is not one that we sent", code="invalid_state")


def _names_our_stream(upstream: Upstream, subject: Subject) -> bool:
    """SSF names a stream by an opaque ID, but some transmitters name it by their issuer and that ID."""
    issuer = upstream.issuer.rstrip("/")
    return any(
        each.get("id", each.get("sub")) == upstream.stream_id
        and str(each.get("iss", issuer)).rstrip("/") == issuer
        for each in identifiers(subject)
    )


def _follow_control_event(hub: Hub, upstream: Upstream, token: Jwt, new_event: NewEvent) -> None:
    if new_event.type == STREAM_UPDATED:
        reason = str(new_event.claims.get("reason") or "")[:1000] or None
        hub.store.upstreams.update(upstream.id, status=new_event.claims["status"], status_reason=reason)
    else:
        hub.store.upstreams.update(upstream.id, verified_at=hub.clock(), unverified_since=None)
    subject = new_event.subject or opaque_subject(upstream.stream_id or upstream.id)
    event = publishing.store_only(hub, upstream.origin, replace(new_event, subject=subject))
    note_arrival(hub, upstream, event.id, token, "Control events are never relayed.")


def _store_event(hub: Hub, upstream: Upstream, token: Jwt, new_event: NewEvent, fault: str | None) -> None:
    """Stores an event, and relays it if it can. `fault` says why it cannot, if that is known already."""
    is_wanted = _relays(upstream, new_event.type)
    not_relayed = fault
    if not fault:  # An event with a fault may have a malformed subject.
        new_event = replace(
            new_event, address=user_addresses.address_for(hub, user_addresses.issuers(hub), new_event.subject)
        )
        not_relayed = _why_not_relayed(upstream, new_event)
        is_wanted = not not_relayed
    if event_type := hub.store.event_types.catalogue().with_uri(new_event.type):
        try:
            new_event = replace(
                new_event, claims=received.normalised_claims(event_type, new_event, token.time("iat"))
            )
        except Invalid as error:
            not_relayed = not_relayed or f"It could not be made a valid event: {error.description}."
    if not_relayed:
        event_id = publishing.store_only(hub, upstream.origin, new_event).id
    elif _was_published(hub, upstream, new_event):
        return
    else:
        new_event = replace(new_event, toe=late_events.toe_for(hub, upstream, token, new_event))
        event_id = int(publishing.publish(hub, upstream.origin, [new_event])[0].id)
        if not event_type:  # The event is published all the same, so that it can be replayed.
            not_relayed = f"Its type {new_event.type:.200} was not registered with `ssf type add`."
    note_arrival(hub, upstream, event_id, token, not_relayed)
    if not_relayed and is_wanted:
        sentence = f"Event {event_id} ({short_name(new_event.type):.100}) was only stored. {not_relayed}"
        relay_failures.note(hub, upstream, sentence)


def _was_published(hub: Hub, upstream: Upstream, new_event: NewEvent) -> bool:
    """True if the event was published before, and has returned through a loop of hubs or by a second path.

    One upstream may rightly repeat an event under one txn: disabled, enabled, then disabled again. That is
    not allowed for a txn that began at this hub, or events that come back spelled differently could alternate
    for ever.
    """
    earlier = hub.store.events.published_with(new_event.txn, new_event.subject)
    same = [
        event
        for event in earlier
        if (event.type, event.claims) == (new_event.type, new_event.claims)
        # A hub that gets an event late gives it a toe, so a toe on one side alone is no difference.
        and (event.toe == new_event.toe or None in (event.toe, new_event.toe))
    ]
    if any(event.origin != upstream.origin or event is earlier[-1] for event in same):
        return True
    return bool(same) and hub.store.events.was_reported_with(new_event.txn)


def _relays(upstream: Upstream, event_type: str) -> bool:
    return upstream.relay and any(map(upstream.allows_type, received.names_of(event_type)))


def _why_not_relayed(upstream: Upstream, new_event: NewEvent) -> str | None:
    if not upstream.relay:
        return "Relay is off for its upstream."
    if not (
        _relays(upstream, new_event.type)
        and upstream.allows_subject(by_address(new_event.subject, new_event.address))
    ):
        return "It is outside the limits set on its upstream."
    return None


def set_error(error: HubError) -> Json:
    """Returns a refusal as an RFC 8935 error. One with no code there, like TooLarge, is invalid_request."""
    is_own_code = isinstance(error, Invalid | Unavailable)
    return {
        "err": error.code if is_own_code else "invalid_request",
        "description": error.public_description or error.description,
    }
