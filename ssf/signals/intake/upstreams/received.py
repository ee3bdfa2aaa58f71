"""Converting the events of a received SET to SSF 1.0, allowing for how transmitters really write them."""

import re
from dataclasses import dataclass, replace

from pydantic import ValidationError

from ssf.errors import Invalid
from ssf.protocol import sets
from ssf.protocol.event_types import (
    CAEP,
    CHALLENGE,
    CONTROL_TYPES,
    RISC,
    STREAM_UPDATED,
    VERIFICATION,
    Catalogue,
    EventType,
)
from ssf.protocol.jwts import Jwt
from ssf.protocol.subjects import members
from ssf.signals.events.new_events import NewEvent, check_size
from ssf.signals.intake.upstreams.received_subjects import read_subject
from ssf.text.documents import Json, compact_json
from ssf.text.times import exact_timestamp
from ssf.text.typed import respelled

_SSE = "https://schemas.openid.net/secevent/sse/event-type/"
_OLDER_URIS = {
    **dict.fromkeys((RISC + "verification", _SSE + "verification"), VERIFICATION),
    **dict.fromkeys((RISC + "stream-updated", _SSE + "stream-updated"), STREAM_UPDATED),
    RISC + "sessions-revoked": CAEP + "session-revoked",
}
# Transmitters write these words in place of CAEP's listed values.
_OTHER_WORDS = {
    **{f"{verb}d": verb for verb in ("create", "revoke", "update", "delete", "increase", "decrease")},
    **dict.fromkeys(("non-compliant", "noncompliant", "notcompliant"), "not-compliant"),
}


def names_of(event_type: str) -> list[str]:
    """Returns the event type's URI, and the older URIs that are read as that type."""
    return [event_type, *(older for older, current in _OLDER_URIS.items() if current == event_type)]


def check_is_set(token: Jwt, *, lenient: bool) -> None:
    """Makes the checks that keep another kind of JWT from passing for a SET (SSF 4.1.3).

    With `lenient`, `sub` and `exp` are allowed and `typ` may be "JWT" or absent, so only `events` marks a
    SET.
    """
    if token.typ != sets.TYP and not (lenient and token.typ in ("", "jwt")):
        raise Invalid(f"typ: must be {sets.TYP}")
    for name in ("sub", "exp"):
        if name in token.claims and not lenient:
            raise Invalid(f"{name}: must not be in a SET")
    events = token.claims.get("events")
    if not (events and isinstance(events, dict) and all(isinstance(each, dict) for each in events.values())):
        raise Invalid("events: must be an object that holds an event, itself an object")


@dataclass(frozen=True)
class Received:
    """One event of a SET, with its claims still as they were received."""

    new_event: NewEvent
    not_relayed: str | None = None


def read_events(token: Jwt, catalogue: Catalogue, critical_members: list[str]) -> list[Received]:
    """Returns the SET's events of known types, or its first event if no type is known.

    An unknown URI beside a known one is left out, since it can only be another name for the same event.
    """
    given = token.claims["events"]
    events = {(current := _OLDER_URIS.get(uri, uri)): given.get(current, given[uri]) for uri in given}
    known = [uri for uri in events if catalogue.with_uri(uri) or uri in CONTROL_TYPES]
    found, refusals = [], []
    for uri in known or list(events)[:1]:
        try:
            found.append(_read_event(token, uri, dict(events[uri]), catalogue, critical_members))
        except Invalid as error:
            refusals.append((uri, error))
    about = next((each.new_event for each in found if each.new_event.subject), None)
    if about is None:
        if refusals:
            raise refusals[0][1]
        return found
    # An unreadable event is stored but not relayed, so that it does not cause the others to be refused.
    return found + [
        Received(replace(about, type=uri, claims=events[uri]), f"{error.description}.")
        for uri, error in refusals
        if uri not in CONTROL_TYPES
    ]


def _read_event(token: Jwt, uri: str, claims: Json, catalogue: Catalogue, critical: list[str]) -> Received:
    """Reads one event of a SET. A control event that has no subject gets an empty one."""
    inner = claims.pop("subject", None)
    given = token.claims.get("sub_id") or inner
    if given is None and "sub" in token.claims:
        given = {"format": "iss_sub", "iss": token.claims["iss"], "sub": token.claims["sub"]}
    txn = token.claims.get("txn")
    check_size(len(compact_json([uri, given, claims, txn]).encode()))
    subject, why_not = (
        ({}, None) if given is None and uri in CONTROL_TYPES else read_subject(given, uri, critical)
    )
    known = catalogue.with_uri(uri)
    if known and known.subject_formats and members(subject).keys() == {"user"}:  # Okta wraps every subject.
        subject = subject["user"]
    txn = str(txn) if isinstance(txn, str | int) else None
    toe = whole_seconds(token.claims.get("toe"))
    return Received(NewEvent(uri, subject, claims, txn=txn, toe=toe), why_not)


def read_challenge(token: Jwt) -> Received | None:
    """Returns the webCallback challenge in the token, or None if there is none.

    The drafts show the challenge beside `events`, and RFC 8417 would put it inside, so both are accepted.
    """
    events = token.claims.get("events")
    if isinstance(events, dict) and not all(uri.endswith("#verify") for uri in events):
        return None
    for name, payload in (token.claims | (events if isinstance(events, dict) else {})).items():
        challenge = payload.get("confirmChallenge") if isinstance(payload, dict) else None
        if name.endswith("#verify") and isinstance(challenge, str):
            check_size(len(challenge.encode()))
            return Received(NewEvent(CHALLENGE, {}, {"confirmChallenge": challenge}))
    return None


def in_order(tokens: dict[str, Jwt]) -> list[str]:
    """Returns a poll response's jtis in the order that the events happened, as JSON objects are unordered."""
    issued = {jti: _exact_time(token.claims.get("iat")) or 0 for jti, token in tokens.items()}
    happened = {jti: _exact_time(token.claims.get("toe")) for jti, token in tokens.items()}
    # Only some event types have an event_timestamp. Comparing it with another SET's iat could reverse a
    # correct order, so it is used only if every event, control events aside, says when it happened.
    stated = {jti: happened[jti] or _event_timestamp(token) for jti, token in tokens.items()}
    is_comparable = all(stated[jti] or _is_control(token) for jti, token in tokens.items())
    times = stated if is_comparable else happened
    return sorted(tokens, key=lambda jti: (times[jti] or issued[jti], issued[jti]))


def types_in(token: Jwt) -> set[str]:
    return {_OLDER_URIS.get(uri, uri) for uri in token.claims["events"]}


def _is_control(token: Jwt) -> bool:
    return isinstance(token.claims.get("events"), dict) and types_in(token).issubset(CONTROL_TYPES)


def _event_timestamp(token: Jwt) -> float | None:
    events = token.claims.get("events")
    payload = next(iter(events.values()), None) if isinstance(events, dict) else None
    return _exact_time(payload.get("event_timestamp")) if isinstance(payload, dict) else None


def whole_seconds(value: object) -> int | None:
    return None if (moment := _exact_time(value)) is None else int(moment)


def _exact_time(value: object) -> float | None:
    try:
        return exact_timestamp(value) or None  # Some languages write 0 for a time that is not set.
    except ValueError:
        return None


def normalised_claims(event_type: EventType, new_event: NewEvent, issued_at: float) -> Json:
    """Returns the claims as the hub would send them. Raises Invalid if a required claim cannot be fixed.

    A listed value in another spelling is corrected, and an optional claim that is still invalid is dropped.
    """
    claims = dict(respelled(new_event.claims, event_type.claim_names))
    if event_type.name == "assurance-level-change" and not claims.get("namespace"):
        # CAEP's drafts had only NIST's levels, which name their own namespace.
        level = re.fullmatch(r"(nist-[aif]al)[0-9]", str(claims.get("current_level")), re.IGNORECASE)
        claims |= {"namespace": level[1].upper()} if level else {}
    try:
        event_type.model.model_validate(claims)
    except ValidationError as error:
        schemas, required = event_type.claim_schemas, event_type.required_claims
        for name in {str(each["loc"][0]) for each in error.errors()}.intersection(claims):
            listed = schemas[name].get("anyOf", [schemas[name]])[0].get("enum", ())
            spelling = "-".join(str(claims[name]).lower().replace("_", " ").split())
            spelling = _OTHER_WORDS.get(spelling, spelling)
            if meant := [value for value in listed if value.lower() == spelling]:
                claims[name] = meant[0]
            elif name not in required:
                del claims[name]
    return event_type.checked_claims(new_event.subject, claims, new_event.toe or issued_at)
