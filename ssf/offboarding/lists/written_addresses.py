"""The addresses in one line or cell, as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ssf.errors import Invalid
from ssf.offboarding.lists.headings import may_mean_someone_else
from ssf.protocol.addresses import as_address
from ssf.text.typed import ascii_lower, trimmed

_BETWEEN = r"\s,;|<>()\[\]\"\u201c\u201d\u3001\uff0c\uff1b"
_WORD_WITH_AT = re.compile(rf"(?<![^{_BETWEEN}])[^{_BETWEEN}@\uff20]*+[@\uff20][^{_BETWEEN}]*")
_JOINING_WORD = re.compile(r"\s(?:and|und|et|&)\s")
_BULLET = r"[\u00b7\u2013\u2014\u2022\u2023\u2043\u25a0-\u25ff\u27a2\u27a4\ue000-\uf8ff]"
_LIST_MARK = re.compile(rf"^\s*(?:{_BULLET}|-|\*\s|[0-9]+(?:\.\s|[):]))")
_EMPHASIS = re.compile(r"(?<!\S)(\*\*?|_)(\S{3,320}?)\1(?![^\s,;.])")
_PARTICLES = (
    "van",
    "von",
    "de",
    "der",
    "den",
    "ter",
    "ten",
    "del",
    "di",
    "da",
    "dos",
    "du",
    "la",
    "le",
    "al",
    "bin",
)
_SURNAME = rf"(?:(?i:{'|'.join(_PARTICLES)}) )*[^\s<>@;,.]{{1,40}}"
# Items end at a separator, but for one in a display name: "Lee, Ann <...>" is one, "Dee Fox, Ann <...>" two.
_ITEM = re.compile(
    rf'(?: ?{_SURNAME}, (?=[^<@;,]{{1,100}}<))?(?:"[^"]{{0,200}}"(?= ?<)|[^,;|\t\u3001\uff0c\uff1b])++'
)
_NAME_WORD = re.compile(r"[^\W\d_]+(?:['\u2019-][^\W\d_]+)*")
_IN_NO_NAME = re.compile(r"[:?!@/=\u2190-\u21ff]|->|\b(?:e?mail|by)\b", re.IGNORECASE)
# A whole address does not start with a bullet, and ends in a plausible top-level domain.
_WHOLE = re.compile(r"[^-#*~][^:]*@(?:[^@.]+\.)+(?:xn--[\w-]+|[^-_@.~=+&%0-9]+)", re.IGNORECASE)
_LONGEST_CELL = 1000


@dataclass(frozen=True, slots=True)
class Item:
    """What stands between two separators in a line, which is usually one person."""

    addresses: list[str]
    words: str = ""  # This is whatever else it says.
    is_display_name: bool = False  # True if the words stand before an address in angle brackets.

    @property
    def is_plain(self) -> bool:
        """True if it has addresses, and nothing else but a name."""
        if not self.words or len(self.addresses) != 1:
            return bool(self.addresses) and not self.words
        if not self.is_display_name:
            return is_name_of(self.words, self.addresses[0])
        name = re.sub(r"\([^()]*\)", "", self.words)  # Directories add a team or pronouns.
        return is_name(name, self.addresses[0]) and not may_mean_someone_else(self.words)


def read_typed(texts: Sequence[str]) -> list[str]:
    """Returns the addresses in the texts. Raises Invalid if a text holds anything but addresses."""
    addresses: list[str] = []
    for text in texts:
        items = items_in(trimmed(text))
        if not items or not all(
            each.addresses and (each.is_display_name or not each.words) for each in items
        ):
            raise Invalid(f"{text[:200]!r} is not an e-mail address; a list in a file goes after --file")
        addresses += (address for each in items for address in each.addresses)
    return addresses


def distinct(addresses: list[str]) -> list[str]:
    """Removes repeated addresses, ignoring case and keeping the first spelling."""
    first: dict[str, str] = {}
    for address in addresses:
        first.setdefault(ascii_lower(address), address)
    return list(first.values())


def sole_address(cell: str) -> str | None:
    """A cell with several addresses is not read, because there is no telling whose each is."""
    items = items_in(cell) if has_at(cell) and len(cell) <= _LONGEST_CELL else []
    return items[0].addresses[0] if len(items) == 1 == len(items[0].addresses) and items[0].is_plain else None


def items_in(text: str) -> list[Item]:
    if _WORD_WITH_AT.fullmatch(text) and (address := _address(text)):
        return [Item([address])]
    text = _JOINING_WORD.sub(";", _EMPHASIS.sub(r"\2", _LIST_MARK.sub("", text)))
    return [item for each in _ITEM.findall(text) if (item := _item(each)).addresses or item.words]


def _item(text: str) -> Item:
    found = []

    def without_address(word: re.Match[str]) -> str:
        label, _, after = word[0].partition(":")
        if address := (whole := _address(word[0])) or _address(after):
            found.append(address)
            return "" if whole else f"{label}:"
        return word[0]

    rest, addresses = _WORD_WITH_AT.sub(without_address, text), distinct(found)
    is_display_name = rest.rstrip(" .").endswith("<>") and len(addresses) == 1
    if len(addresses) > 1:  # Between two addresses, any mark may say that the second is someone else's.
        words = (rest.replace("<>", "") if rest.count("<>") >= len(addresses) else rest).strip(' ".')
    else:
        words = rest.strip(' \u00a0<>[]".\u201c\u201d-\u2013' + ("" if is_display_name else "()"))
    return Item(addresses, words, is_display_name)


def is_name(text: str, address: str = "") -> bool:
    """True for a few words with capitals, as a name has. A word that is part of the address needs none."""

    def fits(word: str) -> bool:
        if word[0].islower():
            return word in _PARTICLES or word in address.lower() or word.startswith("d'")
        return word[0].isupper() or len(word) <= 6  # A script with no capitals may have no spaces either.

    words = _NAME_WORD.findall(text[:200])
    is_short = len(text) <= 200 and sum(each not in _PARTICLES for each in words) <= 5
    return (
        is_short and all(map(fits, words)) and not (_IN_NO_NAME.search(text) or may_mean_someone_else(text))
    )


def is_name_of(text: str, address: str) -> bool:
    """True for a name that the address is made of, as "Zoë Müller" is for zoe.mueller, zmuller or zm."""
    if not (text and is_name(text, address)):
        return False
    words = _spelling(text)
    parts = [each for each in _spelling(address.partition("@")[0]) if len(each) > 1]
    initials = "".join(word[0] for word in words)
    return bool(parts) and all(
        part == initials or any(word.startswith(part) or (len(word) > 2 and word in part) for word in words)
        for part in parts
    )


def _spelling(text: str) -> list[str]:
    """Returns the words in plain small letters, with no accents and with ü and ue alike."""
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return re.findall("[a-z]+", re.sub("(?<=[aou])e", "", plain))


def has_at(text: str) -> bool:
    return "@" in text or "\uff20" in text


def looks_like_address(text: str) -> bool:
    """True if the text seems to hold an address, valid or not.

    An @ alone is not enough, because a name in Shift JIS can contain that byte.
    """
    return bool(re.search(r"[!-~]@[A-Za-z0-9]", text))


def _address(text: str) -> str | None:
    """Returns the text as an address, or None.

    This is stricter than the standard, since an unusual address is more often a typo or a name in Shift JIS.
    """
    address = as_address(text) if has_at(text) else None
    # A trailing "..." means that the address was truncated for display.
    if not (address and _WHOLE.fullmatch(address)) or text.rstrip().endswith("..."):
        return None
    return address if address.isascii() or not any(map(_is_typographic, address)) else None


def _is_typographic(character: str) -> bool:
    """True for non-ASCII punctuation and symbols, such as a word processor's dashes and apostrophes."""
    return not character.isascii() and unicodedata.category(character).startswith(("P", "S", "Co"))
