"""Chooses a table's rows by what another column says, such as a status."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from ssf.errors import Invalid
from ssf.offboarding.lists.address_groups import Contents
from ssf.offboarding.lists.tables import Row, check_is_calculated
from ssf.text.counts import first_few
from ssf.text.typed import folded, trimmed

_FEW_VALUES = 12
_CONDITION = re.compile(r"(.+?)(!?=)(.*)", re.DOTALL)
_STATUS = re.compile("status|state|activ|enabled|result|left|leaving|terminat|enddate|lastday|click|submit")


def matching(contents: Contents, conditions: Sequence[str]) -> list[Row]:
    """Returns the rows that meet conditions such as "Status=Left" or "Last day!=".

    Several values for one column are alternatives. Conditions on different columns must all hold.
    """
    if not (table := contents.table):
        raise Invalid("is not a table, so rows cannot be chosen by a column")
    rows = [row for row in contents.rows if row.line >= table.first.line]
    wanted: dict[tuple[int, bool], set[str]] = {}
    for condition in conditions:
        if not (parts := _CONDITION.fullmatch(condition)):
            raise Invalid(f"cannot have its rows chosen by {condition[:100]!r}; write COLUMN=VALUE")
        column, value = _column(contents, trimmed(parts[1])), _key(parts[3])
        # A mistyped value would leave people out, or with != take everyone.
        if value and value not in (_key(row.cell(column)) for row in rows):
            values = first_few([repr(each[:50]) for each in values_in(rows, column)], _FEW_VALUES)
            raise Invalid(f"has no row with {parts[3][:100]!r} under {parts[1]!r}; the values are {values}")
        wanted.setdefault((column, parts[2] == "="), set()).add(value)
    for row in rows:
        if contents.headings:
            table.check_width(row, contents.headings)
        for column, _ in wanted:
            check_is_calculated(row.cell(column), row.line)
            if column >= len(row.cells) and "@" in row.text and not contents.sheet.is_in_workbook:
                raise Invalid(f"line {row.line} has too few cells to be chosen by column {column + 1}")
    return [
        row
        for row in rows
        if all(
            (_key(row.cell(column)) in values) == is_equal for (column, is_equal), values in wanted.items()
        )
    ]


def values_in(rows: list[Row], column: int) -> Counter[str]:
    return Counter(row.cell(column) for row in rows)


def may_be_status(heading: str, values: Counter[str]) -> bool:
    """True if a column sorts the rows into a few kinds, of which only some may be meant."""
    commonest = max(values.values())
    is_repeated = commonest > 1 and (len(values) <= _FEW_VALUES or 2 * commonest >= values.total())
    return len(values) > 1 and (is_repeated or "" in values or bool(_STATUS.search(folded(heading))))


def column_names(number: int) -> set[str]:
    """Returns the folded names of a column that need no heading. The number counts from 1."""
    return {str(number), f"column{number}", *([chr(ord("`") + number)] if number <= 26 else [])}


def _column(contents: Contents, name: str) -> int:
    width = max(len(contents.headings), *(len(row.cells) for row in contents.rows))
    found = (
        [n for n, each in enumerate(contents.headings) if each == name]
        or [n for n, each in enumerate(contents.headings) if folded(each) == folded(name) and each]
        or [n for n in range(min(width, 1000)) if folded(name) in column_names(n + 1)]
    )
    if len(found) != 1:
        names = ", ".join(filter(None, contents.headings))
        raise Invalid(
            f"has no one column {name[:100]!r}; give its number{names and ', or one of '}{names:.400}"
        )
    return found[0]


def _key(value: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", trimmed(value)).casefold().split()).removesuffix(".")
