"""Subject identifiers (RFC 9493, SSF 3): which are well formed, and when two are the same."""

import ipaddress
import re
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field

from ssf.errors import Invalid
from ssf.text.documents import Json, Model, Text, Uri, canonical_json, parse_typed_json, shaped, validate

Subject = Json


def _phone_digits(number: str) -> str:
    return re.sub(r"[ ()./-]", "", number)


def _e164(number: str) -> str:
    if not re.fullmatch(r"\+[1-9][0-9]{1,14}", _phone_digits(number)):
        raise ValueError("must be a phone number with its country code, as in +12065550123")
    return number


def _ip_value(text: str) -> str:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        raise ValueError("must be an IP address") from None
    return str(getattr(address, "ipv4_mapped", None) or address)


MAX_ADDRESS_LENGTH = 320
# In an address, these characters are leftovers from the surrounding text.
_STRAY = r'\s\x00-\x1f@<>",;:()\[\]\\\u201c\u201d\u2018'


class _Identifier(Model):
    # RFC 9493 3: an identifier must not carry members that its format does not define.
    model_config = ConfigDict(extra="forbid")

    format: Text


class _OpenIdentifier(_Identifier):
    model_config = ConfigDict(extra="allow")


class _Account(_Identifier):
    uri: Annotated[str, shaped(r"acct:[^\s@]+@[^\s@]+", "an acct: URI, as in acct:ann@example.com")]


class _Email(_Identifier):
    email: Annotated[
        str,
        Field(max_length=MAX_ADDRESS_LENGTH),
        shaped(
            # In lower case the Kelvin sign is a k, so an address with one would pass for another.
            r"(?!.*\u212a)"
            rf'([^{_STRAY}]+|"[^\x00-\x1f"]+")@([^{_STRAY}\'`/?!#*]+|\[[\w.:]+\])',
            "one e-mail address",
        ),
    ]


class _IssSub(_Identifier):
    iss: Text
    sub: Text


class _Opaque(_Identifier):
    id: Text


class _PhoneNumber(_Identifier):
    phone_number: Annotated[str, AfterValidator(_e164)]


class _Did(_Identifier):
    url: Annotated[str, shaped(r"did:\S+", "a DID, starting with did:")]


class _Uri(_Identifier):
    uri: Uri


class _JwtId(_Identifier):
    iss: Text
    jti: Text


class _SamlAssertionId(_Identifier):
    issuer: Text
    assertion_id: Text


class _IpAddresses(_Identifier):
    addresses: list[Annotated[str, AfterValidator(_ip_value)]] = Field(
        alias="ip-addresses", min_length=1, fail_fast=True
    )


class _Scim(_OpenIdentifier):
    uri: Text


class _Aliases(_Identifier):
    identifiers: list[Any] = Field(min_length=1)


FORMATS: dict[str, type[_Identifier]] = {
    "account": _Account,
    "aliases": _Aliases,
    "did": _Did,
    "email": _Email,
    "ip-addresses": _IpAddresses,
    "iss_sub": _IssSub,
    "jwt_id": _JwtId,
    "opaque": _Opaque,
    "phone_number": _PhoneNumber,
    "saml_assertion_id": _SamlAssertionId,
    "scim": _Scim,
    "uri": _Uri,
}


STANDARD_MEMBERS = ("user", "device", "session", "application", "tenant", "org_unit", "group")

MEMBERS = {
    name: {field.alias or member for member, field in model.model_fields.items()}
    for name, model in FORMATS.items()
} | {"complex": {"format", *STANDARD_MEMBERS}, "phone": {"format", "phone_number"}}


def check_subject(subject: Subject, place: str = "subject") -> None:
    """Raises Invalid for a malformed subject. Unknown formats pass, since SSF allows private ones."""
    if subject.get("format") == "complex":
        nested = members(subject)
        if not nested:
            raise Invalid(f"{place}: a complex subject needs at least one member, such as user")
    else:
        _check_identifier(subject, place)
        aliases = subject["identifiers"] if subject["format"] == "aliases" else []
        nested = {f"identifiers.{index}": alias for index, alias in enumerate(aliases)}
    for name, identifier in nested.items():
        if isinstance(identifier, dict) and identifier.get("format") in ("complex", "aliases"):
            raise Invalid(f"{place}.{name}: must be a simple identifier, not {identifier['format']}")
        _check_identifier(identifier, f"{place}.{name}")


def _check_identifier(identifier: Any, place: str) -> None:
    model = FORMATS.get(str(identifier.get("format"))) if isinstance(identifier, dict) else None
    validate(model or _OpenIdentifier, identifier, place)
    if len(identifier) < 2:
        raise Invalid(f"{place}: needs a member besides format")


def without_unknown_members(subject: Any) -> Any:
    """Drops the members that a subject's format does not define. The result still needs checking."""
    if not isinstance(subject, dict):
        return subject
    kind = subject.get("format")
    if kind == "complex":
        return {name: without_unknown_members(member) for name, member in subject.items()}
    if kind == "phone":  # RISC and one of SSF's own examples use this name.
        subject, kind = {**subject, "format": "phone_number"}, "phone_number"
    model = FORMATS.get(str(kind))
    if model is None or issubclass(model, _OpenIdentifier):
        return subject
    return {
        name: [without_unknown_members(item) for item in value] if isinstance(value, list) else value
        for name, value in subject.items()
        if name in MEMBERS[str(kind)]
    }


def members(subject: Subject) -> dict[str, Any]:
    """The named members of a complex subject. Any other subject has none."""
    if subject["format"] != "complex":
        return {}
    return {name: member for name, member in subject.items() if name != "format"}


def identifiers(subject: Subject) -> list[Subject]:
    """Every simple identifier in a subject."""
    match subject["format"]:
        case "aliases":
            return list(subject["identifiers"])
        case "complex":
            return list(members(subject).values()) or [subject]
    return [subject]


def identity(identifier: Subject) -> str:
    """Returns a string that is equal for two simple identifiers exactly when they are the same."""
    match identifier["format"]:
        case "email":
            return f"email:{identifier['email'].lower()}"
        case "phone_number" | "phone" if isinstance(identifier.get("phone_number"), str):
            return f"phone:{_phone_digits(identifier['phone_number'])}"
        case "scim":  # A SCIM subject's other members only repeat what the resource holds.
            return f"scim:{identifier['uri']}"
        case "ip-addresses":
            return f"ip:{','.join(sorted(set(map(_ip_value, identifier['ip-addresses']))))}"
        case _:
            return canonical_json(identifier)


def identities(subject: Subject) -> frozenset[str]:
    return frozenset(map(identity, identifiers(subject)))


def own_identities(subject: Subject) -> frozenset[str]:
    """Returns the subject's identities without those that many users share, such as a tenant.

    Events are ordered by these identities, and one user of a tenant must not hold up another.
    """
    shared = ("tenant", "org_unit", "group", "application")
    others = {name: member for name, member in members(subject).items() if name not in shared}
    return identities({"format": "complex", **others} if others else subject)


def values(subject: Subject) -> list[str]:
    """Returns the subject's addresses, numbers and IDs, without formats and issuers."""
    found: list[str] = []
    for identifier in identifiers(subject):
        for name, value in identifier.items():
            if name not in ("format", "iss", "issuer"):
                found += map(str, value) if isinstance(value, list) else [str(value)]
    return found


def search_term(value: str) -> str:
    """Normalises one of a subject's `values` for indexing and searching."""
    term = value.strip().lower()[:200]
    return _phone_digits(term) if term.startswith("+") else term


def typed_subject(text: str) -> Any:
    """Reads a subject typed as JSON or as an e-mail address. The result still needs checking."""
    return parse_typed_json(text, "subject") if text.lstrip().startswith("{") else email_subject(text)


def email_subject(address: str) -> Subject:
    return {"format": "email", "email": address}


def opaque_subject(identifier: str) -> Subject:
    return {"format": "opaque", "id": identifier}
