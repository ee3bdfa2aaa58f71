"""A sheet of lines, and the table of rows and cells that it holds."""

import csv
import re
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from itertools import islice

from ssf.errors import Invalid, TooLarge
from ssf.text.typed import trimmed

MAX_ROWS = 200_000
MAX_CELLS = 5_000_000
SEPARATORS = ",;\t|"
# This stands in a workbook's cell whose formula has never been calculated.
NO_VALUE = "(a formula with no value)"

_MAX_TITLE_ROWS = 20
_PROTECTED = re.compile(r"""^'(?!.*'[,;]?$)|^="(.*)"$""")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def text(self) -> str:
        return ", ".join(self.filled)


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, with tabs between the cells of each line, or a whole text, which has no name."""

    name: str
    lines: dict[int, str]  # Empty lines are left out.
    is_encoding_guessed: bool = False
    hidden_rows: Set[int] = frozenset()
    hidden_columns: Set[int] = frozenset()  # The first column is 0.
    struck_cells: Set[tuple[int, int]] = frozenset()  # Each is a line and a column.

    @property
    def is_in_workbook(self) -> bool:
        return bool(self.name)

    def follows_a_gap(self, line: int) -> bool:
        return line > next(iter(self.lines)) and not (line - 1 in self.lines or line - 1 in self.hidden_rows)

    def table(self, is_first: Callable[[list[str]], bool], *, is_strict: bool = True) -> "Table | None":
        """Returns the table that starts at the first row near the top that `is_first` accepts, or None.

        If the text is not valid CSV, and `is_strict` is false, each line is parsed alone.
        A stray quotation mark then spoils only its own line.
        """
        top = list(islice(self.lines.items(), _MAX_TITLE_ROWS))
        # A row of one cell does not show its separator, but the rows near it do.
        usual = sorted(
            "\t" if self.is_in_workbook else SEPARATORS, key="".join(dict(top).values()).count, reverse=True
        )
        for number, line in top:
            for separator in sorted(usual, key=line.count, reverse=True):
                if is_first((first := self._row(number, line, separator)).cells):
                    title = [self._row(n, each, separator) for n, each in top if n < number]
                    rest = self._rows(number, separator, is_strict)
                    # Exports that were joined into one file repeat their headings.
                    rows = [row for row in rest if any(row.cells) and row.cells != first.cells]
                    return Table(self, title, first, rows, separator)
        return None

    def checked(self, text: str, line: int) -> str:
        """Returns the text of a cell that is used, unless the file leaves it in doubt.

        Other cells are not checked, so a name in an old code page does not stop the reading.
        """
        if self.is_encoding_guessed and not text.isascii():
            raise Invalid(f"line {line} is not valid UTF-8 text; save the file as CSV UTF-8")
        check_is_calculated(text, line)
        return text

    def _row(self, number: int, line: str, separator: str) -> Row:
        if not self.is_in_workbook and '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        return Row(number, list(map(clean_cell, cells)))

    def _rows(self, after: int, separator: str, is_strict: bool) -> list[Row]:
        lines = {number: line for number, line in self.lines.items() if number > after}
        try:
            if not self.is_in_workbook:
                return list(_csv_rows(lines, separator))
        except Invalid:
            if is_strict:
                raise
        return [self._row(number, line, separator) for number, line in lines.items()]


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    title: list[Row]  # The rows above the table's first row.
    first: Row
    rows: list[Row]  # The rows below the first.
    separator: str

    @property
    def headings(self) -> list[str]:
        return self.first.cells

    def cell(self, row: Row, column: int | None) -> str:
        return self.sheet.checked(row.cell(column), row.line)

    def check_width(self, row: Row, headings: list[str]) -> None:
        """Refuses a row whose cells may have moved to the right, under other headings than their own."""
        if any(row.cells[len(headings) :]) and not self.sheet.is_in_workbook:
            raise Invalid(
                f"line {row.line} has more cells than there are headings; "
                f"quote any that hold {self.separator!r}"
            )


def check_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise TooLarge(f"has more than the limit of {MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise TooLarge(f"has more than the limit of {MAX_CELLS:,} cells")


def check_is_calculated(text: str, line: int) -> None:
    if NO_VALUE in text:
        raise Invalid(f"has formulas with no value, as in line {line}; open it in a spreadsheet, and save it")


def clean_cell(cell: str) -> str:
    """Trims a cell, and removes the ' or ="" that stops a spreadsheet reading it as a number or formula."""
    text = trimmed(cell)
    return _PROTECTED.sub(r"\1", text) if text.startswith(("'", "=")) else text


def _csv_rows(lines: dict[int, str], separator: str) -> Iterator[Row]:
    # A space after a closing quote is harmless, and strict reading would refuse it.
    padding = re.compile(rf'(?<=[^"]") ++(?={re.escape(separator)}|$)')
    unpadded = (padding.sub("", line) + "\n" for line in lines.values())
    reader = csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True)
    numbers, done = list(lines), 0
    try:
        for cells in reader:
            yield Row(numbers[done], list(map(clean_cell, cells)))
            done = reader.line_num
    except csv.Error:
        raise Invalid(
            f"line {numbers[done]} has a quotation mark that is not closed, or text after one, "
            f"or a cell of more than {csv.field_size_limit():,} characters"
        ) from None
