"""Reads the cells of an xlsx workbook. Import this module only when needed, since it loads openpyxl."""

import io
import warnings
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import IO, Any
from xml.parsers import expat

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from ssf.errors import HubError, Invalid, TooLarge
from ssf.offboarding.lists.tables import NO_VALUE, Sheet, check_size

MAX_UNPACKED_BYTES = 64 * 1024 * 1024

_MAX_COLUMNS = 16_384  # Excel's own limit.
_TRUE = ("1", "true")


@dataclass
class _Outline:
    """What openpyxl does not tell when it streams a sheet. Rows count from 1, and columns from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    uncalculated: set[tuple[int, int]] = field(default_factory=set)
    merged_until: dict[tuple[int, int], int] = field(default_factory=dict)  # The last row of a merged cell.
    widths: dict[int, int] = field(default_factory=dict)  # Only rows that hold something have one.


def read_workbook(data: bytes) -> list[Sheet]:
    """Returns the sheets that are not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise TooLarge(f"is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB when unpacked")
            # The outlines come first, because they find a workbook too large long before openpyxl would.
            scanner = _Scanner()
            parts = (name for name in archive.namelist() if name.endswith(".xml"))
            outlines = {name: scanner.outline(archive.open(name)) for name in parts}
            reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.read()
            paths = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
            visible = (each for each in reader.wb.worksheets if each.sheet_state == "visible")
            return [_sheet(each, outlines[paths[each.title]]) for each in visible]
    except HubError:
        raise
    except Exception:  # A damaged file can make openpyxl raise anything.
        raise Invalid(
            "is an archive, or a workbook that is damaged or not xlsx; save it as CSV or xlsx"
        ) from None


class _Scanner:
    """Reads the XML of a workbook's parts as a stream, and refuses it as soon as it is past a limit."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    def outline(self, part: IO[bytes]) -> _Outline:
        self._found, self._row, self._column, self._is_text = _Outline(), 0, -1, False
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler = self._start
        parser.EntityDeclHandler = _refuse_entity
        self._parser = parser
        parser.ParseFile(part)
        return self._found

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        found, place = self._found, (self._row, self._column)
        self._parser.CharacterDataHandler = None
        match name.rpartition(" ")[2]:
            case "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
                self._is_text = attributes.get("t") == "str"
                self._count(cells=max(self._column - place[1], 1))
            case "row":
                self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1
                if attributes.get("hidden") in _TRUE or float(attributes.get("ht", 1)) == 0:
                    found.hidden_rows.add(self._row)
            case "col" if attributes.get("hidden") in _TRUE or float(attributes.get("width", 1)) == 0:
                last = min(int(attributes["max"]), _MAX_COLUMNS)
                found.hidden_columns.update(range(int(attributes["min"]) - 1, last))
            case "f" | "v" | "is" as tag if self._row:
                self._count(rows=self._row not in found.widths)
                found.widths[self._row] = self._column + 1
                if tag == "f":
                    found.uncalculated.add(place)
                elif self._is_text:  # A formula may have been calculated to give empty text.
                    found.uncalculated.discard(place)
                elif place in found.uncalculated:
                    self._parser.CharacterDataHandler = lambda text: self._note_value(place, text)
            case "mergeCell":
                left, top, _, bottom = (each or 1 for each in range_boundaries(attributes["ref"]))
                found.merged_until[top, left - 1] = bottom
                self._count(cells=1)
            case "t" | "si":
                pass  # The cells that use these strings are counted.
            case _:
                self._count(cells=1)

    def _note_value(self, place: tuple[int, int], text: str) -> None:
        if text.strip():
            self._found.uncalculated.discard(place)

    def _count(self, rows: int = 0, cells: int = 0) -> None:
        self._rows, self._cells = self._rows + rows, self._cells + cells
        check_size(self._rows, self._cells)


def _refuse_entity(*_: object) -> None:
    raise ValueError("an entity can expand without limit")


def _sheet(sheet: Any, outline: _Outline) -> Sheet:
    # Some programs record the dimensions wrongly, and cells beyond them would be cut off.
    sheet.reset_dimensions()
    lines, struck, merged = {}, set(), dict[int, tuple[int, str]]()
    for number, row in enumerate(sheet.iter_rows(max_row=max(outline.widths, default=1)), 1):
        texts = []
        for column, cell in enumerate(row[: outline.widths.get(number, 0)]):
            texts.append(NO_VALUE if (number, column) in outline.uncalculated else _text(cell.value))
            if "@" in texts[-1] and cell.font.strike:
                struck.add((number, column))
        if any(map(str.strip, texts)):
            _fill_merged(texts, number, outline, merged)
            lines[number] = "\t".join(texts)
    return Sheet(sheet.title or "?", lines, False, outline.hidden_rows, outline.hidden_columns, struck)


def _fill_merged(texts: list[str], row: int, outline: _Outline, merged: dict[int, tuple[int, str]]) -> None:
    """Gives a row the text of each cell that is merged down into it, such as one status for several people.

    `merged` holds, by column, the last row and the text of the latest such cell.
    """
    for column, (last, text) in merged.items():
        if row <= last:
            texts += [""] * (column + 1 - len(texts))
            texts[column] = text
    for column, text in enumerate(texts) if outline.merged_until else ():
        if last := outline.merged_until.get((row, column), 0):
            merged[column] = last, text


def _text(value: object) -> str:
    """Returns a value as the sheet shows it.

    A spreadsheet keeps only 15 digits, so a longer number gets an exponent and cannot pass for an ID.
    """
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.15g}" if abs(value) < 1e15 else f"{value:.5E}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else unescape(str(value)).replace("\t", " ")
