"""The addresses in one line or cell, as people write them."""

import re
import unicodedata
from collections.abc import Sequence

from ssf.errors import Invalid
from ssf.offboarding.lists.tables import SEPARATORS
from ssf.protocol.addresses import as_address
from ssf.text.typed import ascii_lower, trimmed

SEPARATOR = re.compile(f"[{SEPARATORS}]")

_BETWEEN = re.compile(r"[\s,;|<>()\[\]\"\u201c\u201d\u3001\uff0c\uff1b]+")
_BULLET = r"[\u00b7\u2013\u2014\u2022\u2023\u2043\u2190-\u21ff\u25a0-\u27bf\ue000-\uf8ff]"
_LIST_MARK = re.compile(rf"^\s*(?:{_BULLET}|(?:-\s*|\*\s+)(?:\[[ xX]\])?|[0-9]+(?:\.\s|[):]))")
_JOINING_WORD = re.compile(r"\s(?:and|und|et|&)(?=\s)")
_EMPHASIS = re.compile(r"(?<!\S)(\*\*?|_)(\S{3,320}?)\1(?![^\s,;.])")
# This matches a display name up to its "<". "Lee, Ann" is one name, unless commas separate the people.
_NAME = r'(?:^|(?<=[>;]))[\s,]*(?:"[^"@]*"\s*|%s[^<>@;,]*)<'
_NAME_WITHOUT_COMMA, _NAME_WITH_COMMA = re.compile(_NAME % ""), re.compile(_NAME % r"(?:[^<>@;,.]*,)?")
_COMMA_PARTS_PEOPLE = re.compile(r">\s*,.*<")
# A whole address does not start with a bullet, and ends in a plausible top-level domain.
_WHOLE = re.compile(r"[^-#*].*@(?:[^@.]+\.)+(?:xn--[\w-]+|[^-_@.]+)", re.IGNORECASE)


def read_typed(texts: Sequence[str]) -> list[str]:
    """Returns the addresses in the texts. Raises Invalid if a text holds anything but addresses."""
    addresses = []
    for text in texts:
        if not (found := only_addresses(trimmed(text))):
            raise Invalid(f"{text[:200]!r} is not an e-mail address; a list in a file goes after --file")
        addresses += found
    return addresses


def distinct(addresses: list[str]) -> list[str]:
    """Removes repeated addresses, ignoring case and keeping the first spelling."""
    first: dict[str, str] = {}
    for address in addresses:
        first.setdefault(ascii_lower(address), address)
    return list(first.values())


def only_addresses(text: str) -> list[str]:
    """Returns the addresses in the text, or [] if it also holds more than display names and list marks."""
    if not _has_at(text):
        return []
    if (address := _address(text)) and not SEPARATOR.search(text.rstrip(",;")):
        return [address]
    name = _NAME_WITHOUT_COMMA if _COMMA_PARTS_PEOPLE.search(text) else _NAME_WITH_COMMA
    words = _words(_JOINING_WORD.sub(" ", name.sub(" ", text)))
    found = [address for each in words if (address := _address(each))]
    return found if len(found) == len(words) else []


def addresses_among(text: str) -> list[str]:
    """Returns the addresses in the text, ignoring other words like the label in "Email:ann@example.com"."""
    found = (_address(each) or _address(each.partition(":")[2]) for each in _words(text))
    return distinct(list(filter(None, found)))


def looks_like_address(text: str) -> bool:
    """True if the text seems to hold an address, valid or not.

    An @ alone is not enough, because a name in Shift JIS can contain that byte.
    """
    return bool(re.search(r"[!-~]@[A-Za-z0-9]", text))


def _words(text: str) -> list[str]:
    return list(filter(None, _BETWEEN.split(_EMPHASIS.sub(r"\2", _LIST_MARK.sub(" ", text)))))


def _address(text: str) -> str | None:
    """Returns the text as an address, or None.

    This is stricter than the standard, since an unusual address is more often a typo or a name in Shift JIS.
    """
    address = as_address(text) if _has_at(text) else None
    # A trailing "..." means that the address was truncated for display.
    if not (address and _WHOLE.fullmatch(address)) or text.rstrip().endswith("..."):
        return None
    return None if any(map(_is_typographic, address)) else address


def _has_at(text: str) -> bool:
    return "@" in text or "\uff20" in text


def _is_typographic(character: str) -> bool:
    """True for non-ASCII punctuation and symbols, such as a word processor's dashes and apostrophes."""
    return not character.isascii() and unicodedata.category(character).startswith(("P", "S", "Co"))
