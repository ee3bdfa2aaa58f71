"""Reading the event in another transmitter's SET, as they really write it, into SSF 1.0."""

from typing import Any

from pydantic import ValidationError

from ssf.errors import Invalid
from ssf.protocol import sets
from ssf.protocol.documents import Json, compact_json
from ssf.protocol.event_types import (
    CAEP,
    CONTROL_TYPES,
    RISC,
    STREAM_UPDATED,
    VERIFICATION,
    Catalogue,
    EventType,
)
from ssf.protocol.events import Draft, check_size
from ssf.protocol.jwts import Jwt
from ssf.protocol.subjects import FORMATS, Subject, check_subject, members, without_unknown_members

_SSE = "https://schemas.openid.net/secevent/sse/event-type/"
_OLDER_URIS = {
    **dict.fromkeys((RISC + "verification", _SSE + "verification"), VERIFICATION),
    **dict.fromkeys((RISC + "stream-updated", _SSE + "stream-updated"), STREAM_UPDATED),
    RISC + "sessions-revoked": CAEP + "session-revoked",
}
_OLDER_FORMATS = {
    "iss-sub": "iss_sub",
    "phone-number": "phone_number",
    "jwt-id": "jwt_id",
    "saml-assertion-id": "saml_assertion_id",
}
_STANDARD_MEMBERS = ("user", "device", "session", "application", "tenant", "org_unit", "group")


def names_of(event_type: str) -> list[str]:
    """Its URI, and the older ones that are read as it."""
    return [event_type, *(older for older, current in _OLDER_URIS.items() if current == event_type)]


def check_is_set(token: Jwt, *, lenient: bool) -> None:
    """SSF 4.1.3: what keeps another kind of JWT from passing for a SET. Leniency leaves only `events`."""
    if token.typ != sets.TYP and not (lenient and token.typ in ("", "jwt")):
        raise Invalid(f"typ: must be {sets.TYP}")
    for name in ("sub", "exp"):
        if name in token.claims and not lenient:
            raise Invalid(f"{name}: must not be in a SET")
    events = token.claims.get("events")
    if not (events and isinstance(events, dict) and all(isinstance(each, dict) for each in events.values())):
        raise Invalid("events: must be an object that holds an event, itself an object")


def read_event(token: Jwt, catalogue: Catalogue, critical_members: list[str]) -> Draft:
    """Its claims are still as they came. A control event may have no subject, and gets an empty one."""
    events = {_OLDER_URIS.get(uri, uri): payload for uri, payload in token.claims["events"].items()}
    # Several members can only be other names for one event, so one that we know will do.
    uri = next(
        (each for each in events if catalogue.with_uri(each) or each in CONTROL_TYPES), next(iter(events))
    )
    claims = dict(events[uri])
    inner = claims.pop("subject", None)
    given = token.claims.get("sub_id") or inner
    if given is None and "sub" in token.claims:
        given = {"format": "iss_sub", "iss": token.claims["iss"], "sub": token.claims["sub"]}
    subject = {} if given is None and uri in CONTROL_TYPES else _subject(given, critical_members)
    known = catalogue.with_uri(uri)
    if known and known.subject_formats and members(subject).keys() == {"user"}:  # Okta wraps every subject.
        subject = subject["user"]
    txn = token.claims.get("txn")
    check_size(len(compact_json([uri, subject, claims, txn]).encode()))
    return Draft(uri, subject, claims, txn=str(txn) if isinstance(txn, str | int) else None)


def _subject(given: Any, critical_members: list[str]) -> Subject:
    if not isinstance(given, dict):
        raise Invalid("sub_id: is required, as a JSON object")
    subject = _identifier(given)
    if subject.get("format", "complex") == "complex":
        named = {name: _member(member) for name, member in subject.items() if name != "format"}
        subject = subject | named | {"format": "complex"}
        # SSF has a receiver ignore what it does not understand, unless that is critical.
        for name, member in named.items():
            is_understood = name in _STANDARD_MEMBERS and str(_format_of(member)) in FORMATS
            if name in critical_members and not is_understood:
                raise Invalid(f"sub_id.{name}: is a critical member that we cannot process")
            if not isinstance(member, dict) or not (name in _STANDARD_MEMBERS or _format_of(member)):
                del subject[name]
    cleaned: Subject = without_unknown_members(subject)
    check_subject(cleaned, "sub_id")
    return cleaned


def _format_of(member: Any) -> object:
    return member.get("format") if isinstance(member, dict) else None


def _member(member: Any) -> Any:
    if not isinstance(member, dict):
        return member
    identifier = _identifier(member)
    aliases = identifier.get("identifiers") if identifier.get("format") == "aliases" else None
    if not (aliases and isinstance(aliases, list)):
        return identifier
    # A member is one identifier, and limits and profiles go by the address.
    return next((each for each in aliases if _format_of(each) == "email"), aliases[0])


def _identifier(given: Json) -> Json:
    kind = given.get("format") or given.get("subject_type")
    if not isinstance(kind, str):
        return given
    if kind == "id_token_claims":  # Google's: whichever of these the ID token had.
        aliases = [
            {"format": name, **{member: given[member] for member in needed}}
            for name, needed in (("iss_sub", ("iss", "sub")), ("email", ("email",)))
            if all(member in given for member in needed)
        ]
        return aliases[0] if len(aliases) == 1 else {"format": "aliases", "identifiers": aliases}
    identifier = {name: value for name, value in given.items() if name != "subject_type"}
    if kind == "aliases" and isinstance(listed := given.get("identifiers"), list):
        identifier["identifiers"] = [_identifier(each) if isinstance(each, dict) else each for each in listed]
    return identifier | {"format": _OLDER_FORMATS.get(kind, kind)}


def mended_claims(event_type: EventType, draft: Draft, issued_at: float) -> Json:
    """The claims as we would send them, or a refusal if a required one is beyond mending.

    A listed value in the wrong case is put right, and an optional claim that is still wrong is left out.
    """
    claims = dict(draft.claims)
    try:
        event_type.model.model_validate(claims)
    except ValidationError as error:
        schemas, required = event_type.claim_schemas, event_type.required_claims
        for name in {str(each["loc"][0]) for each in error.errors()}.intersection(claims):
            listed = schemas[name].get("anyOf", [schemas[name]])[0].get("enum", ())
            spelling = str(claims[name]).lower().replace("_", "-")
            if meant := [value for value in listed if value.lower() == spelling]:
                claims[name] = meant[0]
            elif name not in required:
                del claims[name]
    return event_type.checked_claims(draft.subject, claims, issued_at)
