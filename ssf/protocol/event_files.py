"""Files of reported events: one JSON document, or JSON Lines."""

from collections.abc import Iterator

from ssf.errors import Invalid
from ssf.protocol.documents import decode_text, parse_json, split_lines


def read_reports(data: bytes) -> list[tuple[str, object]]:
    """Each report with its place in the file."""
    lines = [_tidied(line) for line in split_lines(decode_text(data))]
    reports = list(_from_lines(lines) if _is_json_lines(lines) else _from_document("\n".join(lines)))
    if not reports:
        raise Invalid("it holds no events")
    return reports


def _tidied(line: str) -> str:
    """Indented by plain spaces, and as deep as before, so that an error names the right column."""
    line = line.lstrip("\ufeff").rstrip()
    return line.lstrip().rjust(len(line))


def _is_json_lines(lines: list[str]) -> bool:
    """Judged by two lines, since the first may be the broken one."""
    first_two = [line.lstrip() for line in lines if line][:2]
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
