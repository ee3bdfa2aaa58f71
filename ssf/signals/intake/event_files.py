"""Files of reported events: one JSON document, or JSON Lines."""

import difflib
from collections.abc import Iterator
from functools import lru_cache

from ssf.errors import Invalid
from ssf.protocol.claims import Caep
from ssf.signals.events.new_events import Report
from ssf.text.documents import decode_file, parse_typed_json, split_lines
from ssf.text.typed import folded


def read_reports(data: bytes) -> list[tuple[str, object]]:
    """Returns each report in the file with its position, such as "line 3" or "event 3"."""
    lines = [_tidied(line) for line in split_lines(decode_file(data))]
    reports = list(_from_lines(lines) if _is_json_lines(lines) else _from_document("\n".join(lines)))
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


def _tidied(line: str) -> str:
    """Strips a byte order mark and trailing whitespace, and replaces the indentation with plain spaces.

    The indentation keeps its width, so that an error names the right column.
    """
    line = line.lstrip("\ufeff").rstrip()
    return line.lstrip().rjust(len(line))


def _is_json_lines(lines: list[str]) -> bool:
    """True if the file looks like JSON Lines. Two lines are examined, since the first may be malformed."""
    first_two = [line.lstrip() for line in lines if line][:2]
    if not first_two:
        return True
    is_whole = any(line.startswith("{") and line.endswith("}") for line in first_two)
    return is_whole and not first_two[0].startswith("[")


def _from_lines(lines: list[str]) -> Iterator[tuple[str, object]]:
    for number, line in enumerate(lines, 1):
        if line:
            try:
                yield f"line {number}", parse_typed_json(line)
            except Invalid as error:
                raise Invalid(f"line {number}: {error.description.replace('line 1 ', '')}") from None


def _from_document(text: str) -> Iterator[tuple[str, object]]:
    document = parse_typed_json(text)
    for number, report in enumerate(document if isinstance(document, list) else [document], 1):
        yield f"event {number}", report
