"""Files of reported events: one JSON document, or JSON Lines."""

import difflib
import io
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from ssf.errors import Invalid, TooLarge
from ssf.protocol.claims import Caep
from ssf.signals.events.new_events import Report
from ssf.text.documents import decode_file, numbered_lines, parse_typed_json
from ssf.text.typed import folded

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_EVENTS = 200_000
# A value of three bytes takes twenty times that once it is parsed, so the file's size is not limit enough.
MAX_VALUES = 5_000_000

_FILLED_LINE = re.compile(r"^(?:[^\S\n]|\ufeff)*+.+", re.MULTILINE)


def read_reports(data: bytes) -> list[tuple[str, object]]:
    """Returns each report in the file with its position, such as "line 3" or "event 3"."""
    if len(data) > MAX_FILE_BYTES:
        raise TooLarge(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB; split it")
    text = decode_file(data)
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise TooLarge(f"has more than the limit of {MAX_VALUES:,} JSON values; split it")
    found = _from_lines(text) if _is_json_lines(text) else _from_document(text)
    reports = list(islice(found, MAX_EVENTS + 1))
    if len(reports) > MAX_EVENTS:
        raise TooLarge(f"has more than the limit of {MAX_EVENTS:,} events; split it")
    if not reports:
        raise Invalid("it holds no events")
    for place, report in reports:
        _check_names(report, place)
    return reports


def ignored_members(reports: list[tuple[str, object]]) -> list[str]:
    names = {name for _, report in reports if isinstance(report, dict) for name in report}
    return sorted(names - Report.model_fields.keys())


def _check_names(report: object, place: str) -> None:
    """Refuses a member name that looks like a mistake for a known one.

    Other unknown members are ignored, as they are in the API.
    """
    if not isinstance(report, dict):
        return
    for name in report.keys() - Report.model_fields.keys():
        for meant in _likely_meant(name):
            if meant not in report:
                raise Invalid(f"{place}: {name!r} is not a member of an event; did you mean {meant}?")


@lru_cache
def _likely_meant(name: str) -> list[str]:
    if name in Caep.model_fields:
        return [f"claims.{name}"]
    return difflib.get_close_matches(folded(name[:100]), Report.model_fields, 1, 0.8)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields each line that is not blank, with no byte order mark, and indented with plain spaces.

    The indentation keeps its width, so that an error names the right column.
    """
    for number, line in numbered_lines(text, _FILLED_LINE):
        trimmed = line.lstrip("\ufeff").rstrip()
        yield number, trimmed.lstrip().rjust(len(trimmed))


def _is_json_lines(text: str) -> bool:
    """True if the file looks like JSON Lines. Two lines are examined, since the first may be malformed."""
    first_two = [line.lstrip() for _, line in islice(_lines(text), 2)]
    if not first_two:
        return True
    is_whole = any(line.startswith("{") and line.endswith("}") for line in first_two)
    return is_whole and not first_two[0].startswith("[")


def _from_lines(text: str) -> Iterator[tuple[str, object]]:
    for number, line in _lines(text):
        try:
            yield f"line {number}", parse_typed_json(line)
        except Invalid as error:
            raise Invalid(f"line {number}: {error.description.replace('line 1 ', '')}") from None


def _from_document(text: str) -> Iterator[tuple[str, object]]:
    tidied, last = io.StringIO(), 1
    for number, line in _lines(text):
        tidied.write("\n" * (number - last) + line)
        last = number
    document = parse_typed_json(tidied.getvalue())
    for number, report in enumerate(document if isinstance(document, list) else [document], 1):
        yield f"event {number}", report
