"""Converting the subject of a received SET to SSF 1.0, allowing for how transmitters really write it."""

from typing import Any

from ssf.errors import Invalid
from ssf.protocol.event_types import RISC, short_name
from ssf.protocol.near_misses import tidied
from ssf.protocol.subjects import (
    FORMATS,
    STANDARD_MEMBERS,
    Subject,
    check_subject,
    opaque_subject,
    without_unknown_members,
)
from ssf.text.documents import Json

# Keycloak's name for all of a user's sessions.
_EVERY_SESSION = opaque_subject("ALL")


def read_subject(given: Any, event_type: str, critical_members: list[str]) -> tuple[Subject, str | None]:
    """Returns the subject, and the reason that its event must not be relayed, or None if it may be."""
    if not isinstance(given, dict):
        raise Invalid("sub_id: is required, as a JSON object")
    subject = _identifier(given)
    if subject.get("format", "complex") == "complex":
        return _complex(tidied(subject | {"format": "complex"}), event_type, critical_members)
    check_subject(subject, "sub_id")
    return subject, None


def _complex(given: Json, event_type: str, critical_members: list[str]) -> tuple[Subject, str | None]:
    good, faults = {}, {}
    for name, member in ((name, _member(each)) for name, each in given.items() if name != "format"):
        fault = _fault({"format": "complex", name: member})
        is_understood = not fault and name in STANDARD_MEMBERS and member["format"] in FORMATS
        if name in critical_members and not is_understood:
            raise Invalid(f"sub_id.{name}: is a critical member that we cannot process")
        if not fault:
            good[name] = member
        # SSF requires a receiver to ignore unknown members. A null member counts as absent, except a null
        # user with no device beside it, where the user may have been lost.
        elif name in STANDARD_MEMBERS and (
            member is not None or (name == "user" and not given.get("device"))
        ):
            faults[name] = fault
    if not good:
        raise Invalid(next(iter(faults.values()), "sub_id: a complex subject needs at least one member"))
    if good.get("session") == _EVERY_SESSION:
        if "user" not in good:
            return {"format": "complex", **good}, "It is about all sessions, but does not say whose."
        del good["session"]
    widening = [fault for name, fault in faults.items() if _widens(name, good, event_type)]
    why_not = (
        f"Without a member that is not valid, it would reach further than was meant: {widening[0]}."
        if widening
        else None
    )
    return {"format": "complex", **good}, why_not


def _widens(left_out: str, kept: Json, event_type: str) -> bool:
    """True if leaving out the member `left_out` would make the event apply more widely.

    Every member narrows an event, unless the members in `kept` already identify what the event is about.
    """
    if event_type.startswith(RISC) and "user" in kept and left_out in ("session", "device"):
        return False
    return not ("session" in kept or (short_name(event_type).startswith("device-") and "device" in kept))


def _fault(subject: Any) -> str | None:
    try:
        check_subject(subject, "sub_id")
    except Invalid as error:
        return error.description
    return None


def _member(member: Any) -> Any:
    if not isinstance(member, dict):
        return member
    identifier = _identifier(member)
    if identifier.get("format") != "aliases" or _fault(identifier):
        return identifier
    # A member must be a single identifier. The e-mail alias is preferred, since limits and profiles use it.
    aliases = identifier["identifiers"]
    return next((each for each in aliases if each["format"] == "email"), aliases[0])


def _identifier(given: Json) -> Json:
    kind = given.get("format") or given.get("subject_type")
    if kind == "id_token_claims":  # Google's format holds whichever of these claims the ID token had.
        aliases = _valid_aliases([given | {"format": name} for name in ("iss_sub", "email")])
        return aliases[0] if len(aliases) == 1 else {"format": "aliases", "identifiers": aliases}
    if isinstance(kind, str):
        given = {name: value for name, value in given.items() if name != "subject_type"} | {"format": kind}
    identifier: Json = tidied(given)
    if identifier.get("format") == "aliases" and isinstance(listed := identifier.get("identifiers"), list):
        identifier["identifiers"] = _valid_aliases(listed) or listed
    if identifier.get("format") != "complex":
        identifier = without_unknown_members(identifier)
    return identifier


def _valid_aliases(aliases: list[Any]) -> list[Json]:
    """Returns the valid aliases. All aliases name the same subject, so an invalid one can be left out."""
    read = (_identifier(each) for each in aliases if isinstance(each, dict))
    return [each for each in read if not _fault({"format": "aliases", "identifiers": [each]})]
