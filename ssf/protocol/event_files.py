"""Files of reported events: one JSON document, or JSON Lines."""

import re
from collections.abc import Iterator

from ssf.errors import Invalid
from ssf.protocol.documents import decode_text, parse_json


def read_reports(data: bytes) -> list[tuple[str, object]]:
    """Each report with its place in the file."""
    # Not splitlines, which also breaks at characters that a JSON string may hold.
    lines = [line.strip().lstrip("\ufeff") for line in re.split(r"\r\n|\r|\n", decode_text(data))]
    reports = list(_from_lines(lines) if _is_json_lines(lines) else _from_document("\n".join(lines)))
    if not reports:
        raise Invalid("it holds no events")
    return reports


def _is_json_lines(lines: list[str]) -> bool:
    """Judged by two lines, since the first may be the broken one."""
    first_two = [line for line in lines if line][:2]
    if not first_two:
        return True
    is_whole = any(line.startswith("{") and line.endswith("}") for line in first_two)
    return is_whole and not first_two[0].startswith("[")


def _from_lines(lines: list[str]) -> Iterator[tuple[str, object]]:
    for number, line in enumerate(lines, 1):
        if line:
            try:
                yield f"line {number}", parse_json(line)
            except Invalid as error:
                raise Invalid(f"line {number}: {error.description.replace('line 1 ', '')}") from None


def _from_document(text: str) -> Iterator[tuple[str, object]]:
    document = parse_json(text)
    for number, report in enumerate(document if isinstance(document, list) else [document], 1):
        yield f"event {number}", report
