"""Finds a sheet's addresses, in groups that the operator can choose from, and notes what is not plain.

Nothing here tries to understand a sentence. What is not plainly a list of people is left to the operator.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from ssf.offboarding.lists.headings import is_address_heading, is_plain_heading, may_mean_someone_else
from ssf.offboarding.lists.tables import NO_VALUE, Row, Sheet, Table, check_is_calculated, clean_cell
from ssf.offboarding.lists.written_addresses import (
    has_at,
    is_name,
    is_name_of,
    looks_like_address,
    sole_address,
    split_addresses,
)

_PACKED = re.compile(r"[,;]\S|[|\t]|\S  +\S")  # People put one space after a separator, and programs none.
_LABEL = re.compile(r"[\W_]{0,9}([^\W\d][^@,;:<]{0,40}?)[ *]{0,9}(?<!mailto)(?<!smtp):[ *]*", re.IGNORECASE)
_NUMBER = re.compile(r"([0-9]{1,3})[-.](?=[^\W\d])")
_CREDIT = re.compile(r"(?:\w+ )?(?:(?:\w+ed|run|sent) by|(?:erstellt|exportiert) von):?", re.IGNORECASE)


@dataclass
class Group:
    """The addresses in one column of a table, under one label such as "To:", or in one passage of a text."""

    heading: str
    column: int  # In a text, this is the address's place in its line. It counts from 1.
    addresses: dict[int, list[str]] = field(default_factory=dict)  # The keys are line numbers.


@dataclass
class Contents:
    sheet: Sheet
    rows: list[Row]  # These leave out the headings.
    table: Table | None = None
    headings: list[str] = field(default_factory=list)
    groups: dict[object, Group] = field(default_factory=dict)
    unread: dict[int, list[str]] = field(default_factory=dict)  # This text beside an address may be a person.
    doubts: list[int] = field(default_factory=list)  # These lines hold more than addresses and names.

    def add(self, address: str, line: int, heading: str, column: int, passage: object) -> None:
        if (key := (heading, column, passage)) not in self.groups:
            self.groups[key] = Group(heading, column)
        self.groups[key].addresses.setdefault(line, []).append(address)


def contents_of(sheet: Sheet) -> Contents:
    def are_headings(cells: list[str]) -> bool:
        is_row = bool(sheet.name) or len(list(filter(None, cells))) > 1
        return is_row and any(map(is_address_heading, cells)) and not any(map(has_at, cells))

    table = sheet.table(are_headings, is_strict=False)
    if table and (found := _in_table(table, table.first, table.rows)).groups:
        return found
    table = sheet.table(lambda cells: any(map(sole_address, cells)), is_strict=False)
    if table and (sheet.name or _is_regular(table)):
        above = [row for row in table.title if (sheet.name or row.cells[1:]) and not has_at(row.text)]
        widest = max(reversed(above), key=lambda row: len(row.filled), default=None)
        return _in_table(table, widest, [table.first, *table.rows])
    return _in_text(sheet)


def _is_regular(table: Table) -> bool:
    """True if a text with no known heading has its addresses in rows of cells, and is not a message."""
    rows = [row for row in [table.first, *table.rows[:200]] if has_at(row.text)]
    lines, widths = [table.sheet.lines[row.line] for row in rows], {len(row.cells) for row in rows}
    if any(map(_LABEL.match, lines)) or 2 * sum(any(map(sole_address, r.cells)) for r in rows) <= len(rows):
        return False
    above = table.title[-1] if table.title else Row(0, [])
    if (above.filled[1:] and not has_at(above.text)) or (table.separator == "\t" and widths != {1}):
        return True
    is_row = len(rows) > 1 or (_PACKED.search(lines[0]) and not all(map(has_at, table.first.filled)))
    return bool(is_row) and len(widths) == 1 and widths != {1} and "<" not in "".join(lines)


def _in_table(table: Table, heading_row: Row | None, rows: list[Row]) -> Contents:
    title, headings = [row for row in table.title if row is not heading_row], heading_row or Row(0, [])
    found, passage = Contents(table.sheet, title + rows, table, headings.cells), 0
    found.doubts += (row.line for row in title if not _is_title(row.text, is_headed=bool(heading_row)))
    last = next((row.line for row in reversed(rows) if has_at(row.text)), 0)
    for row in rows:
        # A table's last row may say who made it.
        is_credit = row.line == last != rows[0].line and _CREDIT.fullmatch(row.filled[0])
        addresses = {n: address for n, cell in enumerate(row.cells) if (address := sole_address(cell))}
        others = [cell for n, cell in enumerate(row.cells) if cell and n not in addresses]
        for index, address in addresses.items() if not is_credit else ():
            # An address with no cell beside it may be a signature below the table.
            found.add(address, row.line, headings.cell(index), index + 1, 0 if row.cells[1:] else passage)
        if near_misses := list(filter(looks_like_address, others)):
            found.unread[row.line] = near_misses
        if addresses:
            is_plain = heading_row or is_credit or all(map(_is_value, others))
        else:
            words = row.text if not (heading_row and others[1:]) else ""
            is_plain = _is_harmless(table.sheet, row.line, words, last, is_headed=bool(heading_row))
        if not is_plain:
            found.doubts.append(row.line)
            passage += not addresses
    columns = {each.column - 1 for each in found.groups.values()}
    for row in (row for row in rows if NO_VALUE in row.cells):
        check_is_calculated("".join(map(row.cell, columns)), row.line)
    return found


def _in_text(sheet: Sheet) -> Contents:
    texts = _unnumbered({number: clean_cell(line) for number, line in sheet.lines.items()})
    lines = {number: line for number, text in texts.items() if has_at(text) and (line := _split(text))[1]}
    first, last = min(lines, default=0), max(lines, default=0)
    heading = next((text for n, text in texts.items() if n < first and is_address_heading(text)), "")
    found = Contents(sheet, [Row(number, [text]) for number, text in texts.items() if text != heading])
    in_columns, passage = _may_be_columns({n: each[1] for n, each in lines.items()}, texts), 0
    for number, text in ((row.line, row.text) for row in found.rows):
        label, addresses, items = lines.get(number, ("", [], []))
        if addresses:
            rest = [each for each in items if "<" in text or not is_name_of(each, addresses[0])]
            is_plain = all(map(_is_person, rest)) and not (rest and _is_apart(sheet, number))
            found.unread[number] = [
                each for each in rest if has_at(each) or (_is_person(each) and any(map(str.isalpha, each)))
            ]
            is_by_place = in_columns or rest != items or not is_plain
            own = (passage, is_plain, not is_plain and text.endswith((".", "!", "?")) and number)
            label = "" if is_name_of(label, addresses[0]) else label
            for place, address in enumerate(addresses, 1):
                found.add(address, number, label or heading, place if is_by_place else 1, label or own)
        elif number < first:
            is_plain = (
                _is_title(text, is_headed=bool(heading))
                or _is_typo(text)
                or is_name_of(text, lines[first][1][0])
            )
        else:
            is_plain = _is_harmless(sheet, number, text, last, is_headed=bool(heading))
        if not is_plain:
            found.doubts.append(number)
            passage += not addresses
    return found


def _split(text: str) -> tuple[str, list[str], list[str]]:
    """Returns a line's label, its addresses, and its other items."""
    label = _LABEL.match(text)
    return label[1] if label else "", *split_addresses(text[label.end() :] if label else text)


def _may_be_columns(lines: dict[int, list[str]], texts: dict[int, str]) -> bool:
    """True if the lines may be rows of a person and their manager, and not one list that is wrapped."""
    alike = {n: each for n, each in lines.items() if not _LABEL.match(texts[n])}
    wide = {n: each for n, each in (alike if len(alike) > 1 else lines).items() if 1 < len(each) < 10}
    is_even = len(wide) > 1 and len(set(map(len, (alike or lines).values()))) == 1
    has_repeat = len({each[-1] for each in wide.values()}) < len(wide)
    return is_even or has_repeat or (len(alike) > 1 and any(_PACKED.search(texts[n]) for n in wide))


def _unnumbered(texts: dict[int, str]) -> dict[int, str]:
    """Removes a list's numbers. Only their counting up shows that "2.bob@example.com" is not the address."""
    marks = {number: mark for number, text in texts.items() if (mark := _NUMBER.match(text))}
    rest = {number: texts[number][mark.end() :] for number, mark in marks.items()}
    is_count = any(int(one[1]) + 1 == int(other[1]) for one, other in pairwise(marks.values()))
    return texts | rest if is_count and len(set(rest.values())) > 1 else texts


def _is_title(text: str, *, is_headed: bool) -> bool:
    return not may_mean_someone_else(text) if is_headed else is_plain_heading(text)


def _is_value(cell: str) -> bool:
    """True for what a table with no headings may hold beside an address: a name, a number or one word."""
    is_word = " " not in cell and not may_mean_someone_else(cell) and not cell.endswith(":")
    return (is_word or is_name(cell)) and not looks_like_address(cell)


def _is_typo(item: str) -> bool:
    return " " not in item and bool(re.search(r"\w[.@]\w", item))


def _is_person(item: str) -> bool:
    """True for a full name, a mistyped address or a date. One word alone may be a role or a status."""
    has_no_capitals = item.upper() == item.lower() and item[-1].isalnum()  # As in Japanese, or in a date.
    return _is_typo(item) or ((" " in item or has_no_capitals) and is_name(item) and not item.endswith(","))


def _is_apart(sheet: Sheet, line: int) -> bool:
    return (
        line > next(iter(sheet.lines)) and line - 1 not in sheet.lines and line - 1 not in sheet.hidden_rows
    )


def _is_harmless(sheet: Sheet, line: int, words: str, last: int, *, is_headed: bool) -> bool:
    """True if a line with no address can hardly be saying that some addresses are other people's."""
    if line > last:
        return is_headed or (len(words.split()) <= 3 and not may_mean_someone_else(words))
    is_entry = is_headed or has_at(words) or _is_person(words)
    return is_entry and not may_mean_someone_else(words) and not _is_apart(sheet, line)
