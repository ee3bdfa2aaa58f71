"""Reads the addresses in a pasted or saved list, without guessing and without silently skipping a row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter

from ssf.errors import Invalid
from ssf.offboarding.lists.address_groups import Group, groups_in
from ssf.offboarding.lists.headings import is_address_heading
from ssf.offboarding.lists.list_margins import without_numbering_or_footer
from ssf.offboarding.lists.tables import Sheet, certain, read_sheets
from ssf.offboarding.lists.written_addresses import distinct, looks_like_address
from ssf.text.typed import ascii_lower, folded, trimmed

ALL = "all"

_MAX_CHOICES = 100


class WhichColumn(Invalid):
    def __init__(self, problem: str, examples: dict[str, str]) -> None:
        super().__init__(
            f"{problem}; name one with --column, from {', '.join(map(repr, examples)):.400}, or {ALL}"
        )
        self.examples = examples


@dataclass(frozen=True)
class Unread:
    line: int
    text: str
    sheet: str


@dataclass(frozen=True)
class AddressList:
    addresses: list[str]
    repeats: int
    unread: list[Unread]  # The rows that give no address, except recognised headings.
    column: str | None


def read_list(data: bytes, chosen: str | None = None) -> AddressList:
    whole = read_sheets(data)
    if any(sheet.has_hidden_rows for sheet in whole):
        raise Invalid(
            "has hidden rows, as from a filter; show them all, or paste only the rows that you mean"
        )
    sheets = [without_numbering_or_footer(sheet) for sheet in whole]
    groups = [group for sheet, _ in sheets for group in groups_in(sheet)]
    if not groups:
        raise Invalid(_why_no_one(whole))
    named = dict(zip(_labels(groups), groups, strict=True))
    used = _choose(named, chosen)
    read = [
        certain(address, line, is_guessed=group.sheet.is_encoding_guessed)
        for group in used.values()
        for line, addresses in group.addresses.items()
        for address in addresses
    ]
    unread = []
    for sheet, margins in sheets:
        left = [Unread(line, text, sheet.name) for line, text in margins.items()]
        unread += sorted([*left, *_unread(sheet, groups, [*used.values()])], key=attrgetter("line"))
    addresses = distinct(read)
    headed = [label for label, group in used.items() if group.heading or len(groups) > 1]
    return AddressList(addresses, len(read) - len(addresses), unread, ", ".join(headed)[:400] or None)


def _why_no_one(sheets: list[Sheet]) -> str:
    near = (
        (number, line) for sheet in sheets for number, line in sheet.lines.items() if looks_like_address(line)
    )
    if first := next(near, None):
        return (
            f"holds no e-mail address that is certain to be meant: line {first[0]} is "
            f"{trimmed(first[1])[:200]!r}; give the addresses alone, one to a line"
        )
    return "holds no e-mail address, such as ann@example.com"


def _unread(sheet: Sheet, groups: list[Group], used: list[Group]) -> Iterator[Unread]:
    if own := [group for group in used if group.sheet is sheet]:
        taken = {line for group in own for line in group.addresses}
        for row in own[0].rows:
            if row.line not in taken:
                yield Unread(row.line, ", ".join(filter(None, row.cells)), sheet.name)
            else:
                yield from (Unread(row.line, each, sheet.name) for each in own[0].unread.get(row.line, ()))
    elif not any(group.sheet is sheet for group in groups):
        for number, line in sheet.lines.items():
            if "@" in line:
                yield Unread(number, ", ".join(filter(None, line.split("\t"))), sheet.name)


def _choose(named: dict[str, Group], chosen: str | None) -> dict[str, Group]:
    examples = {label: _example(group) for label, group in islice(named.items(), _MAX_CHOICES)}
    if chosen:
        word = folded(chosen)
        for found in (
            [label for label in named if label == chosen],
            [label for label, each in named.items() if word in (folded(label), folded(each.heading))],
            [
                label
                for label, each in named.items()
                if word in (str(each.number), chr(ord("`") + each.number))
            ],
        ):
            if len(found) == 1:
                return {found[0]: named[found[0]]}
        if chosen.lower() == ALL:
            return named
        raise WhichColumn(f"has no one column {chosen!r} that holds addresses", examples)
    contents = {ascii_lower(str(group.addresses)) for group in named.values()}
    if len(contents) > 1:
        raise WhichColumn("has addresses in more than one column or place", examples)
    label, group = next(iter(named.items()))
    if group.is_beside_email and not any(is_address_heading(each.heading) for each in named.values()):
        raise WhichColumn("has no address under its e-mail heading, but has some in another column", examples)
    return {label: group}


def _example(group: Group) -> str:
    first, *rest = (address for addresses in group.addresses.values() for address in addresses)
    return f"{first} and {len(rest):,} more" if rest else first


def _labels(groups: list[Group]) -> Iterator[str]:
    """Yields for each group the simplest label that tells it from the others."""
    has_sheets = len({group.sheet.name for group in groups}) > 1
    choices = [[(group.sheet.name, name) for name in _names(group)] for group in groups]
    uses = Counter(each for names in choices for each in names)
    for index, names in enumerate(choices, 1):
        sheet, name = next((each for each in names if uses[each] == 1), (names[0][0], f"group {index}"))
        yield f"{sheet}: {name}" if has_sheets else name


def _names(group: Group) -> list[str]:
    line = f"line {min(group.addresses)}"
    if group.is_in_table:
        places = [f"column {group.number}", f"{line}, column {group.number}"]
    else:
        places = [line, f"{line}, address {group.number}"]
    return [group.heading, *places] if group.heading else places
