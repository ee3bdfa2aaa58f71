"""What a SCIM User says of a person (RFC 7643 4.1), and what a notice says of a write (RFC 9967)."""

from ssf.offboarding.directory.statements import MAX_NAME_LENGTH, Statement
from ssf.protocol.addresses import as_address
from ssf.protocol.subjects import Subject
from ssf.text.documents import Json


def statement_of(user: Json, *, is_creation: bool = False) -> Statement:
    is_active, address = user.get("active"), _address(user)
    others = map(as_address, [user.get("userName"), *(each.get("value") for each in user.get("emails", ()))])
    return Statement(
        user_id=user.get("externalId") or None,
        address=address,
        has_no_address=address is None,
        aliases=tuple(dict.fromkeys(each for each in others if each and each != address)),
        name=_name(user),
        state=None if is_active is None else "active" if is_active else "disabled",
        is_creation=is_creation,
    )


def _address(user: Json) -> str | None:
    """Returns the user's primary e-mail address, falling back on a work address or the login.

    Many providers send only one address, and do not mark it as primary.
    """
    emails = user.get("emails", ())
    unmarked = [each for each in emails if "primary" not in each and each.get("type") != "home"]
    choices = [
        *(each.get("value") for each in emails if each.get("primary")),
        *(each.get("value") for each in unmarked if each.get("type") == "work" or len(emails) == 1),
        user.get("userName"),
        *(each.get("value") for each in emails if each.get("type") == "work"),
    ]
    return next(filter(None, map(as_address, choices)), None)


def _name(user: Json) -> str | None:
    parts = user.get("name", {})
    whole = " ".join(filter(None, (parts.get("givenName"), parts.get("familyName"))))
    return (user.get("displayName") or parts.get("formatted") or whole).strip()[:MAX_NAME_LENGTH] or None


def is_only_a_name(external_id: str, user: Json) -> bool:
    """True if the externalId only repeats the user's login or address, or the part before the @.

    Entra's default externalId is the mail nickname, which passes to a newcomer along with the address.
    """
    names = [name.lower() for name in (user.get("userName"), _address(user)) if name]
    return any(external_id.lower() in (name, name.partition("@")[0]) for name in names)


def resource_subject(resource_type: str, resource_id: str, document: Json) -> Subject:
    external_id = {"externalId": document["externalId"]} if document.get("externalId") else {}
    return {"format": "scim", "uri": f"/{resource_type}s/{resource_id}", **external_id}


def changed_attributes(before: Json, after: Json) -> list[str]:
    """Returns the names of the attributes that differ, with full paths for an extension's attributes."""
    old, new = _flattened(before), _flattened(after)
    return [name for name in {**new, **old} if old.get(name) != new.get(name)]


def _flattened(document: Json) -> Json:
    flat: Json = {}
    for name, value in document.items():
        if name.startswith("urn:"):
            flat |= {f"{name}:{member}": each for member, each in value.items()}
        elif value != []:
            flat[name] = value
    return flat
