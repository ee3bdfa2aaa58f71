"""The addresses that belong together in a sheet: a table's column, or one passage of a message.

Only the layout decides, so a sender, a signature or a manager is kept apart in any language.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ssf.errors import Invalid
from ssf.offboarding.lists.headings import is_address_heading, is_email_heading
from ssf.offboarding.lists.tables import SEPARATORS, Row, Sheet, Table, clean_cell
from ssf.offboarding.lists.written_addresses import (
    SEPARATOR,
    addresses_among,
    looks_like_address,
    only_addresses,
)
from ssf.text.typed import trimmed

_MAX_COLUMNS = 50
_SAMPLE_LINES = 200
_PACKED = re.compile(r"[,;]\S|[|\t]")  # Programs put no space after a separator, whereas people do.
_LABEL = re.compile(r"[\W_]*([^\W\d][^@,;:<]{0,40}?)[\s*]*(?<!mailto)(?<!smtp):[\s*]*", re.IGNORECASE)
_SPLIT_NAME = re.compile(r"[^\W\d]{2}\. \S+@")  # As in "john. smith@example.com".


@dataclass(frozen=True)
class Group:
    sheet: Sheet
    heading: str
    number: int  # The column's number, from 1.
    addresses: dict[int, list[str]]  # The keys are line numbers.
    rows: list[Row]  # The rows of the whole sheet, not only of this group.
    unread: dict[int, list[str]]  # By line number, the unreadable text that may name another person.
    is_beside_email: bool = False  # True if some column of the table has an e-mail heading.
    is_in_table: bool = True


def groups_in(sheet: Sheet) -> list[Group]:
    lines = {
        number: text for number, line in sheet.lines.items() if (text := trimmed(line)).strip(SEPARATORS)
    }
    return _in_table(sheet, lines) or _in_text(sheet, lines)


def _in_table(sheet: Sheet, lines: dict[int, str]) -> list[Group]:
    is_tabular = bool(sheet.name) or _is_tabular(sheet, lines)
    table = _table(sheet, lambda cells: any(map(is_address_heading, cells)) and "@" not in "".join(cells))
    is_headed = table and (is_tabular or len(_filled(table.headings)) > 1)
    if table and is_headed and (groups := _by_column(sheet, table.headings, table.rows, table.title)):
        return groups
    if is_tabular and (table := _table(sheet, _has_address)):
        return _by_column(sheet, _headings_above(table), [table.first, *table.rest], table.title)
    return []


def _is_tabular(sheet: Sheet, lines: dict[int, str]) -> bool:
    """True if the sheet's addresses are in rows of cells, rather than written as in a message."""
    numbers, texts = list(lines), list(lines.values())
    sample = list(islice((index for index, text in enumerate(texts) if "@" in text), _SAMPLE_LINES))
    if not sample or any(_labelled(texts[index]) for index in sample):
        return False
    counts = {index: len(only_addresses(texts[index])) for index in sample}
    separators = {len(SEPARATOR.findall(texts[index])) for index in sample}
    above = texts[sample[0] - 1] if sample[0] else ""
    is_headed = _width(above) > 1 and not above.endswith((":", ".", "!", "?"))
    has_cells = set(counts.values()) != {1}  # The comma in "Lee, Ann <...>" does not separate cells.
    is_regular = len(sample) > 1 and len(separators) == 1 and has_cells
    if any(separators) and (is_headed or is_regular):
        return True
    rows = sum(
        "\t" in sheet.lines[numbers[index]] or _is_row(texts, index, counts[index]) for index in sample
    )
    return 2 * rows >= len(sample)


def _is_row(texts: list[str], index: int, count: int) -> bool:
    """True if a line looks like a table row. `count` is its number of addresses, or 0 if it has words too."""
    text, neighbours = texts[index], texts[max(index - 1, 0) : index] + texts[index + 1 : index + 2]
    if count == 1:
        return text.endswith((",", ";"))
    if count > _MAX_COLUMNS or (width := _width(text)) < 2:
        return False
    is_packed = _PACKED.search(text) and (neighbours or not count)
    return bool(is_packed) or width in map(_width, neighbours)


def _width(text: str) -> int:
    return len(_filled(SEPARATOR.split(text)))


def _table(sheet: Sheet, is_first: Callable[[list[str]], bool]) -> Table | None:
    """Reads the sheet as a table, line by line if it is not valid CSV.

    Stray quotation marks, as around a display name, then spoil only their own line.
    """
    try:
        return sheet.table(is_first)
    except Invalid:
        return replace(sheet, is_read_by_line=True).table(is_first)


def _headings_above(table: Table) -> list[str]:
    """Returns the row above the table if it looks like headings, perhaps in an unknown language.

    Such headings only name the columns, and their row is still reported as unread.
    """
    above = table.title[-1].cells if table.title else []
    return above if len(above) >= len(table.first.cells) and "@" not in "".join(above) else []


def _has_address(cells: list[str]) -> bool:
    return any(len(only_addresses(cell)) == 1 for cell in cells)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _by_column(sheet: Sheet, headings: list[str], rows: list[Row], title: list[Row]) -> list[Group]:
    found: dict[int, dict[int, list[str]]] = {}
    unread: dict[int, list[str]] = {}
    for row in rows:
        for index, cell in enumerate(row.cells):
            # A cell with several addresses is not read, because there is no telling whose each is.
            if len(addresses := only_addresses(cell)) == 1:
                found.setdefault(index, {})[row.line] = addresses
            elif looks_like_address(cell):
                unread.setdefault(row.line, []).append(cell)
    if len(found) > _MAX_COLUMNS:
        raise Invalid(f"has addresses in more than {_MAX_COLUMNS} columns; put them in one")
    heading_of, is_beside_email = dict(enumerate(headings)), any(map(is_email_heading, headings))
    return [
        passage
        for i in sorted(found)
        for passage in _passages(
            Group(sheet, heading_of.get(i, ""), i + 1, found[i], title + rows, unread, is_beside_email)
        )
    ]


def _in_text(sheet: Sheet, lines: dict[int, str]) -> list[Group]:
    """Groups the addresses in free text.

    Lines go together if they share a label, such as "From:", and either all or none of them hold other words.
    """
    headings = {
        number: text for number, text in lines.items() if "@" not in text and is_address_heading(text)
    }
    rows = [Row(number, [text]) for number, text in lines.items() if number not in headings]
    read = {row.line: line for row in rows if (line := _read_line(clean_cell(row.cells[0]))).addresses}
    unread = {number: line.unread for number, line in read.items()}
    by_label: dict[str, list[_Line]] = {}
    for line in read.values():
        by_label.setdefault(line.label, []).append(line)
    in_columns = {label for label, alike in by_label.items() if _may_be_columns(alike)}
    found: dict[tuple[str, bool, int], dict[int, list[str]]] = {}
    for number, line in read.items():
        # In "Ann ann@example.com, told by cy@example.com" an address's place matters, as in a table.
        is_by_place = line.has_words or line.label in in_columns
        for place, address in enumerate(line.addresses):
            key = (line.label, line.has_words, place if is_by_place else 0)
            found.setdefault(key, {}).setdefault(number, []).append(address)
    heading = next(iter(headings.values()), "")
    groups: list[Group] = []
    for (label, _, place), addresses in found.items():
        group = Group(sheet, label or heading, place + 1, addresses, rows, unread, is_in_table=False)
        groups += [group] if label else _passages(group)
    return sorted(groups, key=lambda group: min(group.addresses))


@dataclass(frozen=True)
class _Line:
    addresses: list[str]
    unread: list[str]
    label: str = ""
    has_words: bool = False
    is_spaced_as_cells: bool = False


def _may_be_columns(lines: list[_Line]) -> bool:
    widths = {len(line.addresses) for line in lines}
    return len(lines) > 1 and (len(widths) == 1 or any(line.is_spaced_as_cells for line in lines))


def _labelled(text: str) -> _Line | None:
    if (label := _LABEL.match(text)) and (addresses := only_addresses(text[label.end() :])):
        return _Line(addresses, [], label[1])
    return None


def _read_line(text: str) -> _Line:
    if line := _labelled(text):
        return line
    if addresses := only_addresses(text):
        is_spaced = bool(_PACKED.search(text)) or "  " in text
        return _Line(addresses, [], is_spaced_as_cells=is_spaced and 1 < len(addresses) <= _MAX_COLUMNS)
    if _SPLIT_NAME.search(text):
        return _Line([], [])
    items = [(item, only_addresses(item)) for item in re.split(r"[,;]\s+", text)]
    addresses, among = [each for _, found in items for each in found], addresses_among(text)
    unread = [item for item, found in items if not found]
    if items[0][1] and len(addresses) >= len(among) and (len(addresses) > 1 or "@" in "".join(unread)):
        return _Line(
            addresses, unread
        )  # The line is a list of addresses, in which some items are unreadable.
    return _Line(among, [text] * (text.count("@") > len(among)), has_words=True)


def _passages(group: Group) -> Iterator[Group]:
    """Splits a group in free text at each gap of two or more lines that has words in it.

    A gap of one line does not split the group, because that line may be a name or a heading.
    """
    passage: dict[int, list[str]] = {}
    last, has_words = 0, False
    for row in group.rows:
        if row.line not in group.addresses:
            has_words = has_words or "@" not in "".join(row.cells)
            continue
        if passage and has_words and row.line - last > 2 and len(row.cells) == 1 and not group.sheet.name:
            yield replace(group, addresses=passage)
            passage = {}
        passage[row.line], last, has_words = group.addresses[row.line], row.line, False
    yield replace(group, addresses=passage)
