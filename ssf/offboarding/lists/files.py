"""Reads a list's file as spreadsheets and providers save it: xlsx, or CSV or TSV in any usual encoding."""

import re

from ssf.errors import Invalid, TooLarge
from ssf.offboarding.lists.tables import SEPARATORS, Sheet, check_size
from ssf.text.documents import decode_file, numbered_lines
from ssf.text.typed import trimmed

MAX_TABLE_BYTES = 32 * 1024 * 1024
MAX_LINE_LENGTH = 4_000_000

# This matches a line that holds more than empty cells, and is not the fence of a table pasted from a chat.
_FILLED_LINE = re.compile(rf'^(?!```)(?:[ {SEPARATORS}]++|"")*+.+', re.MULTILINE)


def read_sheets(data: bytes) -> list[Sheet]:
    if len(data) > MAX_TABLE_BYTES:
        raise TooLarge(f"is larger than the limit of {MAX_TABLE_BYTES // 2**20} MiB")
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"{\\rtf")):
        raise Invalid(
            "is a document, an archive, or a workbook that is old or has a password; save it as CSV or xlsx"
        )
    if data.startswith(b"PK\x03\x04"):
        from ssf.offboarding.lists.workbooks import read_workbook

        return read_workbook(data)
    text, is_guessed = _decoded(data)
    lines, cells = {}, 0
    for number, line in numbered_lines(text, _FILLED_LINE):
        if (length := len(trimmed(line))) > MAX_LINE_LENGTH:
            raise TooLarge(f"line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters")
        if length:
            lines[number] = line
        check_size(len(lines), cells := cells + 1 + sum(map(line.count, SEPARATORS)))
    return [Sheet("", lines, is_guessed)]


def _decoded(data: bytes) -> tuple[str, bool]:
    try:
        return decode_file(data), False
    except Invalid:
        if b"\x00" in data:
            raise
        return data.decode("latin-1"), True
