"""Reads the cells of an xlsx workbook. Import this module only when needed, since it loads openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from ssf.errors import HubError, Invalid, TooLarge

MAX_UNPACKED_BYTES = 64 * 1024 * 1024

_MAX_ROWS = 1_048_576  # Excel's own limit.
_MAX_CELLS = 5_000_000  # Empty cells before a row's last cell count too.
_HIDDEN_ROW = re.compile(
    rb"""hidden=["'](?:1|true)[^<>]*(?<!/)>(?:<(?:\w+:)?c\s[^<>]*/>)*<(?:\w+:)?c\s[^<>]*(?<!/)>"""
)
_UNCALCULATED_ADDRESS = re.compile(rb'(?<!t="str">)<f>[^<@]*@[^<]*</f>(?:<v ?/>|<v></v>)?</c>')

# Each row that is not empty, by its number.
Cells = dict[int, list[str]]


def read_workbook(data: bytes) -> tuple[dict[str, Cells], bool]:
    """Returns the workbook's visible sheets by name, and whether any sheet has hidden rows."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise TooLarge(f"is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB when unpacked")
            parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
            if any(map(_UNCALCULATED_ADDRESS.search, parts)):
                raise Invalid("has formulas with no value; open it in a spreadsheet, and save it")
            has_hidden_rows = any(map(_HIDDEN_ROW.search, parts))
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return dict(_sheets(book)), has_hidden_rows
    except HubError:
        raise
    except Exception:  # A damaged file can make openpyxl raise anything.
        raise Invalid(
            "is an archive, or a workbook that is damaged or not xlsx; save it as CSV or xlsx"
        ) from None


def _sheets(book: Any) -> Iterator[tuple[str, Cells]]:
    count = 0
    for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
        # Some programs record the dimensions wrongly, and cells beyond them would be cut off.
        sheet.reset_dimensions()
        cells = {}
        for number, row in enumerate(islice(sheet.values, _MAX_ROWS), 1):
            if (count := count + len(row) + 1) > _MAX_CELLS:
                raise TooLarge(f"has more than the limit of {_MAX_CELLS:,} cells")
            if any(each is not None for each in row):
                cells[number] = list(map(_text, row))
        yield sheet.title, cells


def _text(value: object) -> str:
    """Returns a value as the sheet shows it.

    A spreadsheet keeps only 15 digits, so a longer number gets an exponent and cannot pass for an ID.
    """
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.15g}" if abs(value) < 1e15 else f"{value:.5E}"
    return "" if value is None else str(value)
