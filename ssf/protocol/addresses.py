"""E-mail addresses in subjects (RFC 9493 3.2.2): checking one, and finding or replacing the user's."""

from typing import Annotated

from pydantic import AfterValidator

from ssf.errors import Invalid
from ssf.protocol.subjects import (
    MAX_ADDRESS_LENGTH,
    Subject,
    check_subject,
    email_subject,
    identifiers,
    members,
)
from ssf.text.typed import PLAIN_ADDRESS, read_address


def as_address(value: object) -> str | None:
    """Returns the e-mail address in `value`, or None if it is not an address (many logins are not)."""
    if not isinstance(value, str):
        return None
    if len(value) <= MAX_ADDRESS_LENGTH and PLAIN_ADDRESS.fullmatch(value):  # The full check is far slower.
        return value
    try:
        check_subject(email_subject(address := read_address(value)))
    except Invalid:
        return None
    return address


def checked_address(typed: str, place: str = "address") -> str:
    if address := as_address(typed):
        return address
    raise Invalid("must be one e-mail address").at(place)


def _validated(text: str) -> str:
    if address := as_address(text):
        return address
    raise ValueError("must be one e-mail address")


Address = Annotated[str, AfterValidator(_validated)]


def user_identifier(subject: Subject, wanted_format: str) -> Subject | None:
    """Returns the subject's identifier in the wanted format, or None.

    In a complex subject only the user member counts, because a group can have an address too.
    """
    if subject["format"] == wanted_format:
        return subject
    named = members(subject)
    own = identifiers(subject) if not named else [named["user"]] if "user" in named else []
    return next((each for each in own if each["format"] == wanted_format), None)


def address_in(subject: Subject) -> str | None:
    """Returns the e-mail address of the subject's user, or None. Among aliases, the first address wins."""
    named = user_identifier(subject, "email")
    return named["email"] if named else None


def by_address(subject: Subject, address: str | None) -> Subject:
    """Returns the subject with the user's address in place of their ID, if an address is given."""
    if address is None:
        return subject
    return subject | {"user": email_subject(address)} if members(subject) else email_subject(address)
