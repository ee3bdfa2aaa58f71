"""Finds a sheet's addresses, in groups that the operator can choose from, and notes what is not plain.

Nothing here tries to understand a sentence. What is not plainly a list of people is left to the operator.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ssf.offboarding.lists.headings import is_address_heading, is_plain_heading, may_mean_someone_else
from ssf.offboarding.lists.tables import NO_VALUE, Row, Sheet, Table, check_is_calculated, clean_cell
from ssf.offboarding.lists.written_addresses import (
    has_at,
    is_name,
    is_name_of,
    items_in,
    looks_like_address,
    sole_address,
)
from ssf.text.counts import first_few

_PACKED = re.compile(r"[,;]\S|[|\t]|\S  +\S")  # People put one space after a separator, and programs none.
_LABEL = re.compile(r"[\W_]{0,9}([^\W\d][^@,;:<]{0,40}?)[ *]{0,9}(?<!mailto)(?<!smtp):[ *]*", re.IGNORECASE)
_NUMBER = re.compile(r"^[0-9]{1,3}[-.](?=[^\W\d])")
_CREDIT = re.compile(r"(?:\w+ ){1,2}(?:by|von):?", re.IGNORECASE)  # As in "Exported by".


class Passage(NamedTuple):
    """Words that are not plain start a new passage, and lines with remarks are kept apart from plain ones."""

    start: int = 0
    is_plain: bool = True


@dataclass
class Group:
    """The addresses in one column of a table, under one label such as "To:", or in one passage of a text."""

    contents: "Contents" = field(repr=False)
    heading: str
    column: int  # In a text, this is the address's place in its line. It counts from 1.
    addresses: dict[int, list[str]] = field(default_factory=dict)  # The keys are line numbers.
    name: str = ""  # The operator chooses the group by this name.

    @property
    def example(self) -> str:
        return first_few([address for each in self.addresses.values() for address in each], 1)


@dataclass
class Contents:
    sheet: Sheet
    rows: list[Row]  # These leave out the headings.
    table: Table | None = None
    headings: list[str] = field(default_factory=list)
    groups: dict[tuple[str, int, Passage], Group] = field(default_factory=dict)
    unread: dict[int, list[str]] = field(default_factory=dict)  # This text beside an address may be a person.
    not_plain: list[Row] = field(default_factory=list)

    def add(self, address: str, line: int, heading: str, column: int, passage: Passage) -> None:
        if (key := (heading, column, passage)) not in self.groups:
            self.groups[key] = Group(self, heading, column)
        self.groups[key].addresses.setdefault(line, []).append(address)


def contents_of(sheet: Sheet) -> Contents:
    def are_headings(cells: list[str]) -> bool:
        is_row = sheet.is_in_workbook or len(list(filter(None, cells))) > 1
        return is_row and any(map(is_address_heading, cells)) and not any(map(has_at, cells))

    table = sheet.table(are_headings, is_strict=False)
    if table and (found := _in_table(table, table.first, table.rows)).groups:
        return found
    table = sheet.table(lambda cells: any(map(sole_address, cells)), is_strict=False)
    if table and (sheet.is_in_workbook or _is_regular(table)):
        above = [
            row for row in table.title if (sheet.is_in_workbook or row.cells[1:]) and not has_at(row.text)
        ]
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
    if (len(above.filled) > 1 and not has_at(above.text)) or (table.separator == "\t" and widths != {1}):
        return True
    is_row = len(rows) > 1 or (_PACKED.search(lines[0]) and not all(map(has_at, table.first.filled)))
    return bool(is_row) and len(widths) == 1 and widths != {1} and "<" not in "".join(lines)


def _in_table(table: Table, heading_row: Row | None, rows: list[Row]) -> Contents:
    title, headings = [row for row in table.title if row is not heading_row], heading_row or Row(0, [])
    found = Contents(table.sheet, title + rows, table, headings.cells)
    is_headed, passage = heading_row is not None, 0
    for row in title:
        # A row of several cells right above a workbook's headings may say whose each column is.
        are_headings = table.sheet.is_in_workbook and len(row.filled) > 1 and row.line == headings.line - 1
        if are_headings or not _is_title(row.text, is_headed):
            found.not_plain.append(row)
    for row, following in zip(rows, _following_addresses(rows), strict=True):
        is_credit = _CREDIT.fullmatch(row.filled[0])
        addresses = {n: each for n, each in enumerate(map(sole_address, row.cells)) if each and not is_credit}
        others = [cell for n, cell in enumerate(row.cells) if cell and n not in addresses]
        for index, address in addresses.items():
            # An address with no cell beside it may be a signature below the table.
            found.add(
                address,
                row.line,
                headings.cell(index),
                index + 1,
                Passage(passage if len(row.cells) == 1 else 0),
            )
        if near_misses := list(filter(looks_like_address, others)):
            found.unread[row.line] = near_misses
        if addresses:
            is_plain = not _is_label(row.filled[0]) if is_headed else all(map(_is_value, others))
        elif len(others) > 1:
            is_plain = not following or (is_headed and not table.sheet.follows_a_gap(row.line))
        else:
            is_plain = has_at(row.text) or _is_entry(table.sheet, row, following, is_headed)
        if not is_plain:
            found.not_plain.append(row)
            passage = row.line
    columns = {each.column - 1 for each in found.groups.values()}
    for row in (row for row in rows if NO_VALUE in row.cells):
        check_is_calculated("".join(map(row.cell, columns)), row.line)
    return found


def _in_text(sheet: Sheet) -> Contents:
    """Reads lines that are no table. Words that are not plain end one passage, and start the next."""
    rows = _unnumbered([Row(number, [clean_cell(line)]) for number, line in sheet.lines.items()])
    lines = {row.line: one for row in rows if has_at(row.text) and (one := _line(row.text)).addresses}
    first = min(lines, default=0)
    heading = next((row.text for row in rows if row.line < first and is_address_heading(row.text)), "")
    found, passage_start = Contents(sheet, [row for row in rows if row.text != heading]), 0
    may_be_columns = _may_be_columns(list(lines.values()))
    are_all_named = len(lines) > 1 and all(each.starts_with_a_name for each in lines.values())
    for row, following in zip(found.rows, _following_addresses(found.rows), strict=True):
        if (line := lines.get(row.line)) is None:
            if row.line < first and not has_at(row.text):
                is_plain = _is_title(row.text, bool(heading)) or _is_typo(row.text)
            else:
                is_plain = _is_entry(sheet, row, following, bool(heading))
            if not is_plain:
                found.not_plain.append(row)
                passage_start = row.line
            continue
        may_be_a_signature = line.has_other_names and sheet.follows_a_gap(row.line)
        is_plain = are_all_named or (line.is_plain and not may_be_a_signature)
        if not is_plain:
            found.not_plain.append(row)
        found.unread[row.line] = line.unread
        is_sentence = not is_plain and row.text.endswith((".", "!", "?"))
        # A label groups its addresses wherever they stand, and a sentence is a passage of its own.
        passage = Passage() if line.label else Passage(row.line if is_sentence else passage_start, is_plain)
        for place, address in enumerate(line.addresses, 1):
            column = place if may_be_columns or not is_plain else 1
            found.add(address, row.line, line.label or heading, column, passage)
    return found


class _Line(NamedTuple):
    """A line of a text that has an @ in it."""

    text: str
    label: str  # This is "To" in "To: ann@example.com".
    addresses: list[str]
    unread: list[str]  # These items have no address, and may be people.
    is_plain: bool  # True if it only lists people.
    has_other_names: bool
    starts_with_a_name: bool


def _line(text: str) -> _Line:
    labelled = _LABEL.match(text)
    label, items = (labelled[1], items_in(text[labelled.end() :])) if labelled else ("", items_in(text))
    addresses = [address for item in items for address in item.addresses]
    others = [item.words for item in items if not item.addresses]
    has_brackets = "<" in text  # A mail program writes its recipients so.
    if len(addresses) == 1 and not has_brackets:  # The person's own name says nothing more.
        others = [each for each in others if not is_name_of(each, addresses[0])]
        label = "" if " " in label and is_name_of(label, addresses[0]) else label
    # One word alone may be a role or a status, except among a mail program's recipients.
    names = [e for e in others if _is_full_name(e) or (has_brackets and is_name(e) and e[0].isalpha())]
    are_all_people = len(names) + sum(map(_is_typo, others)) >= len(others)
    # A name that belongs to one of several addresses makes the line a row, with someone else's beside it.
    is_row = any(is_name_of(name, address) for name in names[:5] for address in addresses[:5])
    words = items[0].words if len(items) == 1 == len(addresses) else ""
    return _Line(
        text,
        label,
        addresses,
        unread=[each for each in others if _is_typo(each) or has_at(each) or is_name(each)],
        is_plain=are_all_people and not is_row and all(item.is_plain for item in items if item.addresses),
        has_other_names=bool(names),
        starts_with_a_name=_is_full_name(words) and words in text.partition("@")[0],
    )


def _may_be_columns(lines: list[_Line]) -> bool:
    """True if the lines may be rows of a person and their manager, and not one list that is wrapped."""
    wide = [each for each in lines if 1 < len(each.addresses) <= 3 and not each.text.endswith((",", ";"))]
    return len(wide) > 1 or (len(lines) > 1 and any(_PACKED.search(each.text) for each in wide))


def _unnumbered(rows: list[Row]) -> list[Row]:
    """Removes a list's numbers. Only their counting from 1 shows that "2.bob@example.com" is no address."""
    firsts = [row.text for row in rows if _NUMBER.match(row.text)][:2]
    if [text[:2].strip(".-") for text in firsts] != ["1", "2"] or firsts[0][2:] == firsts[1][2:]:
        return rows
    return [Row(row.line, [_NUMBER.sub("", row.text)]) for row in rows]


def _following_addresses(rows: list[Row]) -> list[str]:
    """Returns for each row the next cell below it that has an @, or "" if there is none."""
    found = [""]
    for row in reversed(rows[1:]):
        found.append(next(filter(has_at, row.cells), found[-1]))
    return found[::-1][: len(rows)]


def _is_entry(sheet: Sheet, row: Row, following: str, is_headed: bool) -> bool:
    """True if a line with no address is only a person who lacks one, or a short footer.

    Anything else may be saying that the addresses below it are other people's.
    """
    text = row.text
    if _is_typo(text) or (is_headed and not following):
        return True
    if not following:
        return len(text.split()) <= 3 and not may_mean_someone_else(text)
    is_person = _is_value(text) and (is_headed or (" " in text and not text.isupper()))
    return is_person and not sheet.follows_a_gap(row.line) and not is_name_of(text, following)


def _is_title(text: str, is_headed: bool) -> bool:
    return not may_mean_someone_else(text) if is_headed else is_plain_heading(text)


def _is_label(cell: str) -> bool:
    return cell.endswith((":", ",")) or (may_mean_someone_else(cell) and not has_at(cell))


def _is_value(cell: str) -> bool:
    """True for what a table may hold with no heading to explain it: a name, a number or one word."""
    return (" " not in cell or is_name(cell)) and not (_is_label(cell) or looks_like_address(cell))


def _is_typo(text: str) -> bool:
    return " " not in text and bool(re.search(r"\w[-.@]\w", text)) and not text.endswith(":")


def _is_full_name(text: str) -> bool:
    has_no_capitals = text.isalpha() and text.upper() == text.lower()  # A Japanese name has no space either.
    return (" " in text or has_no_capitals) and is_name(text) and not text.endswith(",")
