"""Removes what surrounds a list: its numbering, and any line that says who made the list."""

import re
from dataclasses import replace
from itertools import pairwise

from ssf.offboarding.lists.tables import Sheet
from ssf.text.typed import trimmed

_NUMBER = re.compile(r"\s*([0-9]{1,3})[-.](?=\s|[^\W\d])")
# This matches "Exported by,it@example.com", but not "Terminated by employer,ann@example.com".
_CREDIT = re.compile(
    r'\W*(?:(?:\w+ )?(?:\w+ed|run|sent) by|(?:erstellt|exportiert) von)[\s:,;|"]+[^\s,;|<]+@', re.IGNORECASE
)


def without_numbering_or_footer(sheet: Sheet) -> tuple[Sheet, dict[int, str]]:
    """Returns the sheet without numbering or "Exported by" lines, and the removed lines for display."""
    lines = {number: trimmed(line) for number, line in sheet.lines.items() if "@" in line}
    # An odd quotation mark belongs to a cell that spans lines.
    credits = {n for n, line in lines.items() if _CREDIT.match(line[:300]) and line.count('"') % 2 == 0}
    body = [number for number in lines if number not in credits]
    aside = {n: lines[n] for n in sorted(credits) if body and not body[0] < n < body[-1]}
    return replace(sheet, lines=sheet.lines | _unnumbered(sheet.lines) | dict.fromkeys(aside, "\n")), aside


def _unnumbered(lines: dict[int, str]) -> dict[int, str]:
    """Returns the numbered lines without their numbers, if the numbers count up.

    Only consecutive numbers show that "2.bob@example.com" is not itself the address.
    """
    marks = {n: mark for n, line in lines.items() if (mark := _NUMBER.match(line))}
    rest = {n: lines[n][mark.end() :] for n, mark in marks.items()}
    is_count = any(int(one[1]) + 1 == int(other[1]) for one, other in pairwise(marks.values()))
    return rest if is_count and len(set(map(trimmed, rest.values()))) > 1 else {}
