"""Subjects that are almost right. Left as they are, they would pass the checks and then match nothing."""

import difflib
from typing import Any

from ssf.errors import Invalid
from ssf.protocol.subjects import MEMBERS, Subject, identifiers
from ssf.text.typed import folded, read_address, read_phone_number, respelled

_FORMAT_SPELLINGS = {folded(name): name for name in MEMBERS}
_READERS = {"email": read_address, "phone_number": read_phone_number}


def tidied(subject: Any) -> Any:
    """Corrects the spelling of format and member names, and strips the text around addresses.

    The result still needs `check_subject`.
    """
    if not isinstance(subject, dict):
        return subject
    if (
        subject.keys() == MEMBERS["email"]
        and subject["format"] == "email"
        and isinstance(subject["email"], str)
    ):
        # This is a fast path: most subjects are plain e-mail subjects.
        return {"format": "email", "email": read_address(subject["email"])}
    if "format" not in subject:
        subject = respelled(subject, {"format"})
    kind = subject.get("format")
    if isinstance(kind, str) and kind not in MEMBERS:
        kind = _FORMAT_SPELLINGS.get(folded(kind))
    if not isinstance(kind, str):
        return subject
    subject = respelled(subject, MEMBERS[kind]) | {"format": kind}
    for name, value in subject.items():
        if kind == "complex":
            subject[name] = tidied(value)
        elif name == "identifiers" and isinstance(value, list):
            subject[name] = list(map(tidied, value))
        elif name in _READERS and isinstance(value, str):
            subject[name] = _READERS[name](value)
    return subject


def check_is_not_misspelled(subject: Subject) -> None:
    """Refuses a misspelled format name, which would pass for a private format and reach no one."""
    for each in identifiers(subject):
        if each["format"] not in MEMBERS:
            alike = [name for name, own in MEMBERS.items() if own == each.keys()]
            for meant in difflib.get_close_matches(
                folded(each["format"][:100]).removesuffix("address"), alike, 1, 0.8
            ):
                raise Invalid(
                    f"subject.format: {each['format']!r} is not a known format; did you mean {meant}?"
                )
