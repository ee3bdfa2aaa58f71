"""Checking a SET from an upstream and storing it. Push and poll both come here."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import get_args

from ssf.access import refusals, tokens
from ssf.clock import unique_ids
from ssf.errors import HubError, Invalid, NotFound, Unauthorized, Unavailable
from ssf.hub import Hub
from ssf.protocol.addresses import by_address
from ssf.protocol.event_types import CHALLENGE, CONTROL_TYPES, STREAM_UPDATED, VERIFICATION
from ssf.protocol.jwts import Jwt
from ssf.protocol.streams import Status
from ssf.protocol.subjects import opaque_subject
from ssf.signals.events import publishing, user_addresses
from ssf.signals.events.new_events import Draft
from ssf.signals.intake.arrivals import note_arrival
from ssf.signals.intake.upstreams import received
from ssf.signals.intake.upstreams.decryption import decrypted
from ssf.signals.intake.upstreams.received import Received
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json


@dataclass(frozen=True)
class Checked:
    token: Jwt
    jti: str
    events: list[Received]


def receive_push(hub: Hub, upstream_id: str, bearer: str | None, body: bytes) -> str | None:
    """The SET is on disk when this returns. If it is a challenge, that is returned to be echoed."""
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
    first = checked.events[0].draft
    return (
        first.claims.get("confirmChallenge") if first.type == CHALLENGE and not upstream.is_managed else None
    )


def _authenticate(hub: Hub, upstream: Upstream, bearer: str | None) -> None:
    if upstream.push_auth == "none":
        return
    with suppress(Unauthorized):
        if tokens.check(hub, "upstream", bearer or "").owner == upstream.id:
            return
    raise Invalid("the bearer token is missing, wrong or expired", code="authentication_failed")


def opened(hub: Hub, text: str) -> Jwt:
    return Jwt.parse(decrypted(hub, text))


def check(hub: Hub, upstream: Upstream, token: Jwt, *, polled_at: float | None = None) -> Checked:
    """All but whether its time has come. It may fetch keys, so it does not belong in a transaction."""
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
    catalogue = hub.store.event_types.catalogue()
    events = received.read_events(token, catalogue, upstream.metadata.get("critical_subject_members") or [])
    # Until our create call is answered we do not know the stream's aud, and some verify before then.
    if not upstream.expected_audiences and any(each.draft.type != VERIFICATION for each in events):
        raise Unavailable("the stream is still being created")
    return Checked(token, token.text("jti"), events)


def store(hub: Hub, upstream: Upstream, checked: Checked) -> bool:
    """False for a repeat. A refusal is raised before anything is written."""
    with hub.store.transaction():
        current = hub.store.upstreams.find(id=upstream.id)
        if current is None:
            raise NotFound("the operator has removed this upstream")
        if hub.store.upstreams.has_seen(current.id, checked.jti):
            return False
        for each in checked.events:
            if each.draft.type in CONTROL_TYPES:
                _check_control_event(current, each.draft)
        txn = checked.events[0].draft.txn or unique_ids(hub.clock(), 1)[0]
        for each in checked.events:
            draft = replace(each.draft, txn=txn)
            if draft.type in CONTROL_TYPES:
                _follow_control_event(hub, current, checked.token, draft)
            else:
                _store_event(hub, current, checked.token, draft, each.not_relayed)
        has_subjects = current.has_subjects or checked.events[0].draft.type not in CONTROL_TYPES
        hub.store.upstreams.note_seen(current.id, checked.jti)
        hub.store.upstreams.update(current.id, received_at=hub.clock(), has_subjects=has_subjects)
        return True


def _check_control_event(upstream: Upstream, draft: Draft) -> None:
    if upstream.stream_id and draft.subject not in ({}, opaque_subject(upstream.stream_id)):
        raise Invalid("sub_id: names another stream")
    state = draft.claims.get("state")
    if draft.type == STREAM_UPDATED:
        if draft.claims.get("status") not in get_args(Status):
            raise Invalid("status: must be enabled, paused or disabled")
    # We cannot ask a static upstream, so its state is whatever the operator gave it there.
    elif upstream.is_managed and state is not None and state not in upstream.verification_states:
        raise Invalid("state: is not one that we sent", code="invalid_state")


def _follow_control_event(hub: Hub, upstream: Upstream, token: Jwt, draft: Draft) -> None:
    if draft.type == STREAM_UPDATED:
        reason = str(draft.claims.get("reason") or "")[:1000] or None
        hub.store.upstreams.update(upstream.id, status=draft.claims["status"], status_reason=reason)
    else:
        hub.store.upstreams.update(upstream.id, verified_at=hub.clock(), unverified_since=None)
    subject = draft.subject or opaque_subject(upstream.stream_id or upstream.id)
    event = publishing.keep(hub, upstream.origin, replace(draft, subject=subject))
    note_arrival(hub, upstream, event.id, token, "Control events are never relayed.")


def _store_event(hub: Hub, upstream: Upstream, token: Jwt, draft: Draft, not_relayed: str | None) -> None:
    if not not_relayed:  # Or its subject may be malformed.
        draft = replace(
            draft, address=user_addresses.address_for(hub, user_addresses.issuers(hub), draft.subject)
        )
        not_relayed = _why_not_relayed(upstream, draft)
    if event_type := hub.store.event_types.catalogue().with_uri(draft.type):
        try:
            draft = replace(draft, claims=received.mended_claims(event_type, draft, token.time("iat")))
        except Invalid as error:
            not_relayed = not_relayed or f"It could not be made a valid event: {error.description}."
    if not_relayed:
        event_id = publishing.keep(hub, upstream.origin, draft).id
    elif _has_gone_out(hub, upstream, draft):
        return
    else:
        event_id = int(publishing.publish(hub, upstream.origin, [draft])[0].id)
    note_arrival(hub, upstream, event_id, token, not_relayed)


def _has_gone_out(hub: Hub, upstream: Upstream, draft: Draft) -> bool:
    """Whether it has come round a ring of hubs, or by two paths.

    One upstream can also mean the same thing twice under one txn: disabled, enabled, and disabled again.
    Not under a txn that began here, or events that come back respelled could take turns for ever.
    """
    earlier = hub.store.events.published_with(draft.txn, draft.subject)
    same = [
        event
        for event in earlier
        if (event.type, event.claims, event.toe) == (draft.type, draft.claims, draft.toe)
    ]
    if any(event.origin != upstream.origin or event is earlier[-1] for event in same):
        return True
    return bool(same) and hub.store.events.was_reported_with(draft.txn)


def _why_not_relayed(upstream: Upstream, draft: Draft) -> str | None:
    if not upstream.relay:
        return "Relay is off for its upstream."
    if not (
        any(map(upstream.allows_type, received.names_of(draft.type)))
        and upstream.allows_subject(by_address(draft.subject, draft.address))
    ):
        return "It is outside the limits set on its upstream."
    return None


def set_error(error: HubError) -> Json:
    """A refusal in RFC 8935's words. It has no codes for the likes of "too large"."""
    is_own_code = isinstance(error, Invalid | Unavailable)
    return {
        "err": error.code if is_own_code else "invalid_request",
        "description": error.told or error.description,
    }
