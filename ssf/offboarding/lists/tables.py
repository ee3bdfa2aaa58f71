"""Lists of people as spreadsheets and providers save them: xlsx, or CSV or TSV in any usual encoding."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ssf.errors import Invalid, TooLarge
from ssf.text.documents import decode_file
from ssf.text.typed import trimmed

MAX_TABLE_BYTES = 32 * 1024 * 1024
SEPARATORS = ",;\t|"

_MAX_TITLE_ROWS = 20


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    title: list[Row]  # The rows above the table's first row.
    first: Row
    rest: list[Row]
    separator: str
    is_encoding_guessed: bool

    @property
    def headings(self) -> list[str]:
        return self.first.cells

    @cached_property
    def rows(self) -> list[Row]:
        """The rows below the headings, without the repeated headings of exports that were concatenated."""
        return [row for row in self.rest if row.cells != self.headings]

    def cell(self, row: Row, column: int | None) -> str:
        text = row.cells[column] if column is not None and column < len(row.cells) else ""
        return certain(text, row.line, is_guessed=self.is_encoding_guessed)


def certain(text: str, line: int, *, is_guessed: bool) -> str:
    """Returns the text, but refuses non-ASCII text if the file's encoding was guessed.

    Only the cells that are used are checked, so a name in an old code page does not stop the import.
    """
    if is_guessed and not text.isascii():
        raise Invalid(f"line {line} is not valid UTF-8 text; save the file as CSV UTF-8")
    return text


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, with tabs between the cells of each line, or a whole text, which has no name."""

    name: str
    lines: dict[int, str]
    is_encoding_guessed: bool = False
    has_hidden_rows: bool = False
    is_read_by_line: bool = False  # If true, each line is parsed alone, so no cell spans lines.

    def table(self, is_first: Callable[[list[str]], bool]) -> Table | None:
        """Returns the table that starts at the first row that `is_first` accepts.

        Returns None if there is no such row near the top.
        """
        top = list(islice(((n, line) for n, line in self.lines.items() if line.strip()), _MAX_TITLE_ROWS))
        # A row of one cell does not show its separator, but the rows near it do.
        usual = sorted(
            "\t" if self.name else SEPARATORS, key="".join(line for _, line in top).count, reverse=True
        )
        for number, line in top:
            for separator in sorted(usual, key=line.count, reverse=True):
                if is_first(cells := self._split(line, separator)):
                    title = [Row(n, self._split(each, separator)) for n, each in top if n < number]
                    rest = self._rows(number, separator)
                    return Table(
                        list(_filled(title)),
                        Row(number, cells),
                        list(_filled(rest)),
                        separator,
                        self.is_encoding_guessed,
                    )
        return None

    def _split(self, line: str, separator: str) -> list[str]:
        if self.name:
            return _tidied(line.split(separator))
        return _tidied(next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []))

    def _rows(self, after: int, separator: str) -> list[Row]:
        lines = {number: line for number, line in self.lines.items() if number > after}
        if self.name or self.is_read_by_line:
            return [Row(number, self._split(line, separator)) for number, line in lines.items()]
        # A space after a closing quote is harmless, and strict reading would refuse it.
        padding = re.compile(rf'(?<=[^"]") +(?={re.escape(separator)}|\s*$)')
        unpadded = (padding.sub("", line) for line in lines.values())
        reader = csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True)
        rows, number = [], after + 1
        try:
            for cells in reader:
                rows.append(Row(number, _tidied(cells)))
                number = after + reader.line_num + 1
        except csv.Error:
            raise Invalid(
                f"line {number} has a quotation mark that is not closed, or text after one"
            ) from None
        return rows


def read_sheets(data: bytes) -> list[Sheet]:
    if len(data) > MAX_TABLE_BYTES:
        raise TooLarge(f"is larger than the limit of {MAX_TABLE_BYTES // 2**20} MiB")
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"{\\rtf")):
        raise Invalid(
            "is a document, an archive, or a workbook that is old or has a password; save it as CSV or xlsx"
        )
    if data.startswith(b"PK\x03\x04"):
        from ssf.offboarding.lists.workbooks import read_workbook

        sheets, has_hidden_rows = read_workbook(data)
        return [
            Sheet(name or "?", {n: _joined(row) for n, row in cells.items()}, has_hidden_rows=has_hidden_rows)
            for name, cells in sheets.items()
        ]
    text, is_guessed = _decoded(data)
    return [Sheet("", dict(enumerate(io.StringIO(text, newline=""), 1)), is_encoding_guessed=is_guessed)]


def _joined(cells: list[str]) -> str:
    return "\t".join(cell.replace("\t", " ") for cell in cells)


def _decoded(data: bytes) -> tuple[str, bool]:
    try:
        return decode_file(data), False
    except Invalid:
        if b"\x00" in data:
            raise
        return data.decode("latin-1"), True


def _filled(rows: list[Row]) -> Iterator[Row]:
    """Drops empty rows, and the Markdown fence that ends a table pasted from a chat."""
    return (row for row in rows if any(row.cells) and row.cells != ["```"])


def _tidied(cells: list[str]) -> list[str]:
    return list(map(clean_cell, cells))


def clean_cell(cell: str) -> str:
    """Trims a cell, and removes the ' or ="" that stops a spreadsheet reading it as a number or formula."""
    return re.sub(r"""^'(?!.*'[,;]?$)|^="(.*)"$""", r"\1", trimmed(cell))
