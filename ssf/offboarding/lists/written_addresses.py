"""The addresses in one line or cell, as people write them."""

import re
import unicodedata
from collections.abc import Sequence

from ssf.errors import Invalid
from ssf.offboarding.lists.headings import may_mean_someone_else
from ssf.protocol.addresses import as_address
from ssf.text.typed import ascii_lower, folded, trimmed

_BETWEEN = r"\s,;|<>()\[\]\"\u201c\u201d\u3001\uff0c\uff1b"
_WORD_WITH_AT = re.compile(rf"(?<![^{_BETWEEN}])[^{_BETWEEN}@\uff20]*+[@\uff20][^{_BETWEEN}]*")
_NEXT_ITEM = re.compile(r"[,;|\t\u3001\uff0c\uff1b]|\s(?:and|und|et|&)\s")
_BULLET = r"[\u00b7\u2013\u2014\u2022\u2023\u2043\u2190-\u21ff\u25a0-\u27bf\ue000-\uf8ff]"
_LIST_MARK = re.compile(rf"^\s*(?:{_BULLET}|(?:-\s*|\*\s+)(?:\[[ xX]\])?|[0-9]+(?:\.\s|[):]))")
_EMPHASIS = re.compile(r"(?<!\S)(\*\*?|_)(\S{3,320}?)\1(?![^\s,;.])")
_PARTICLES = ("van", "von", "de", "der", "den", "del", "di", "da", "dos", "du", "la", "le", "al", "bin")
_SURNAME = rf"(?:(?i:{'|'.join(_PARTICLES)}) )*[^\s<>@;,.]{{1,40}}"
# A display name ends at "<". "Lee, Ann" is one name, whereas "Dee Fox, Ann Lee" are two.
_DISPLAY_NAME = re.compile(rf'(?:^|(?<=[>;,])) ?(?:"[^"]{{0,200}}"|((?:{_SURNAME}, )?[^<>@;,]{{0,100}})) ?<')
_NAME_WORD = re.compile(r"[^\W\d_]+(?:['\u2019-][^\W\d_]+)*")
_IN_NO_NAME = re.compile(r"[:?!@]|\be?mail\b", re.IGNORECASE)
_COMMON_ADDRESS = re.compile(r"[A-Za-z0-9]+(?:[._+-][A-Za-z0-9]+)*@(?:[A-Za-z0-9-]+\.)+[A-Za-z]+")
# A whole address does not start with a bullet, and ends in a plausible top-level domain.
_WHOLE = re.compile(r"[^-#*~][^:]*@(?:[^@.]+\.)+(?:xn--[\w-]+|[^-_@.~=+&%0-9]+)", re.IGNORECASE)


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
    addresses, rest = split_addresses(text) if has_at(text) else ([], [])
    return [] if rest else addresses


def sole_address(cell: str) -> str | None:
    """A cell with several addresses is not read, because there is no telling whose each is."""
    addresses = only_addresses(cell)
    return addresses[0] if len(addresses) == 1 else None


def split_addresses(text: str) -> tuple[list[str], list[str]]:
    """Returns the addresses in the text, and the items that are left without them and their display names."""
    if _WORD_WITH_AT.fullmatch(text) and (address := _address(text)):
        return [address], []
    addresses = []

    def without_name(name: re.Match[str]) -> str:
        address = text[name.end() :][:320].partition(">")[0]
        is_own = name[1] is None or name[1].strip() == address or is_name(name[1], address)
        return " <" if is_own else name[0]

    def without_address(word: re.Match[str]) -> str:
        label, _, after = word[0].partition(":")
        if whole := _address(word[0]):
            label = ""
        if found := whole or _address(after):
            addresses.append(found)
        return f"{label} , " if found else word[0]

    text = _EMPHASIS.sub(r"\2", _LIST_MARK.sub("", text))
    items = _NEXT_ITEM.split(_WORD_WITH_AT.sub(without_address, _DISPLAY_NAME.sub(without_name, text)))
    # Between two addresses, a dash, an arrow or a bracket may say that the second is someone else's.
    marks = ' <>[]".' + "()-\u2013" * (len(addresses) < 2)
    return addresses, [item for each in items if (item := each.strip().strip(marks))]


def is_name(text: str, address: str = "") -> bool:
    """True for a few words with capitals, as a name has. A word that is part of the address needs none."""

    def fits(word: str) -> bool:
        if word[0].islower():
            return word in _PARTICLES or word in address.lower()
        return word[0].isupper() or len(word) <= 6  # A script with no capitals may have no spaces either.

    words = _NAME_WORD.findall(text[:200])
    is_short = len(text) <= 200 and sum(each not in _PARTICLES for each in words) <= 5
    return (
        is_short and all(map(fits, words)) and not (_IN_NO_NAME.search(text) or may_mean_someone_else(text))
    )


def is_name_of(text: str, address: str) -> bool:
    """True for a name of which a word is in the address, as "Zoë Lee" is for zoe@example.com."""
    if not (text and is_name(text, address)):
        return False
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return any(
        len(word) > 1 and word in address.lower().partition("@")[0] for word in map(folded, plain.split())
    )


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
    if len(text) <= 320 and _COMMON_ADDRESS.fullmatch(text):  # The full check takes ten times as long.
        return text
    address = as_address(text) if has_at(text) else None
    # A trailing "..." means that the address was truncated for display.
    if not (address and _WHOLE.fullmatch(address)) or text.rstrip().endswith("..."):
        return None
    return None if any(map(_is_typographic, address)) else address


def _is_typographic(character: str) -> bool:
    """True for non-ASCII punctuation and symbols, such as a word processor's dashes and apostrophes."""
    return not character.isascii() and unicodedata.category(character).startswith(("P", "S", "Co"))
