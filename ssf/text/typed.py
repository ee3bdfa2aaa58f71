"""Text as people type and paste it."""

import difflib
import re
import string
import unicodedata
from collections.abc import Collection, Set
from typing import Any
from urllib.parse import unquote

# Editors and chat programs insert invisible soft hyphens, zero-width spaces and direction marks.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufe0f\ufeff]")
# Some scripts need zero-width joiners inside a word, so they are stripped only from the ends.
_SPACE = " \t\r\n\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\u200c\u200d"
_QUOTES = {'"': '"', "'": "'", "`": "`", "\u201c": "\u201d", "\u2018": "\u2019", "(": ")", "[": "]"}

PLAIN_ADDRESS = re.compile(r"[A-Za-z0-9_.+-]+@[A-Za-z0-9.-]*[A-Za-z0-9]")
_WITH_NAME = re.compile(r"(?P<name>[^<>]*)<(?P<address>[^<>]*)>")
_WITH_COMMENT = re.compile(r"(?P<address>[^\s()]+)\s*\((?P<name>[^()]*)\)")
_LONGEST_ADDRESS_WITH_NAME = 1000
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def trimmed(text: str) -> str:
    return _INVISIBLE.sub("", text).strip(_SPACE)


def ascii_lower(text: str) -> str:
    """Lowers ASCII letters only. Unicode's rules could merge two addresses: the Kelvin sign becomes k."""
    return text.translate(_ASCII_LOWER)


def unicode_lower(text: str) -> str:
    """Returns a key that is equal for texts that may be the same address, and may as well be two."""
    return unicodedata.normalize("NFC", text).lower()


def folded(name: str) -> str:
    """Returns a key that is equal for names that differ only in case, spacing or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def hint_among(name: str, names: Collection[str]) -> str:
    """Returns a hint for an unknown name: the closest of `names`, or else all of them."""
    close = difflib.get_close_matches(name.lower(), names, 1)
    return f"did you mean {close[0]}?" if close else f"those are {', '.join(names)}"


def respelled(members: dict[str, Any], names: Set[str]) -> dict[str, Any]:
    """Renames members that differ from one of `names` only in case, spacing or punctuation.

    A member is never given a name that is already present, because that would lose a value.
    """
    if members.keys() <= names or members.keys() >= names:
        return members
    free = {folded(name): name for name in names - members.keys()}
    return {free.pop(folded(name), name): value for name, value in members.items()}


def read_value(text: str) -> str:
    """Tidies typed text that may be an e-mail address, a phone number or an ID."""
    address = read_address(text)
    return address if "@" in address else read_phone_number(text)


def read_phone_number(text: str) -> str:
    return trimmed(text).removeprefix("tel:").replace("\u00a0", " ").replace("\u2011", "-")


def read_address(text: str) -> str:
    """Extracts the e-mail address from typed text, such as "Ann <ann@example.com>".

    Text that is not one address is returned too, for the caller's validation to refuse.
    """
    if PLAIN_ADDRESS.fullmatch(text) or len(text) > _LONGEST_ADDRESS_WITH_NAME:
        return text
    if "\u212a" in text:  # Normalising would make the Kelvin sign a K, and the address someone else's.
        return text
    text = _bare(unicodedata.normalize("NFC", text).replace("\uff20", "@"))
    if named := _WITH_NAME.fullmatch(text) or _WITH_COMMENT.fullmatch(text):
        address = _bare(named["address"])
        if "@" not in named["name"].lower().replace(address.lower(), ""):
            return address
    return text


def _bare(text: str) -> str:
    text = trimmed(trimmed(text).rstrip(",;.:!?/\u3002"))
    if len(text) > 1 and _QUOTES.get(text[0]) == text[-1]:
        text = trimmed(text[1:-1])
    if link := re.fullmatch(r"mailto:/{0,2}([^?]*)(\?[^@]*)?", text, re.IGNORECASE):
        return trimmed(unquote(link[1]))
    return re.sub(r"(?i)^smtp:", "", text)  # Exchange lists addresses with this prefix.
