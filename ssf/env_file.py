"""Reads the .env file. A line that could be misread is refused, and the error gives its number."""

import io
import re
from pathlib import Path

from dotenv.parser import Binding, parse_stream

from ssf.errors import Invalid
from ssf.text.documents import decode_file, split_lines
from ssf.text.typed import trimmed

MAX_FILE_BYTES = 1024 * 1024

_TYPOGRAPHIC_QUOTES = tuple("\u201c\u201d\u201e\u2018\u2019\u00ab")


def read(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise Invalid(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        text = "\n".join(map(trimmed, split_lines(decode_file(path.read_bytes()))))
        entries = [_checked(entry) for entry in parse_stream(io.StringIO(text))]
    except OSError as error:
        raise Invalid(f"{path}: {error.strerror}") from None
    except Invalid as error:
        raise error.at(str(path)) from None
    return {entry.key: entry.value for entry in entries if entry.key and entry.value is not None}


def _checked(entry: Binding) -> Binding:
    if fault := _fault(entry):
        text = entry.original.string
        blank_lines = text.removesuffix(text.lstrip()).count("\n")
        raise Invalid(f"line {entry.original.line + blank_lines} {fault}")
    return entry


def _fault(entry: Binding) -> str | None:
    name, value = entry.key or "", entry.value or ""
    if entry.error or (name and entry.value is None):
        return "is not NAME=value"
    if re.search(r"\n\s*(export\s+)?(SSF_\w+|PORT)\s*=", value):
        return "has a quote that is not closed, and so takes in the lines after it"
    ours = re.fullmatch(r"(?:\W*|\$env:)(SSF[_-][\w-]+|PORT)(?:\W.*)?", name, re.IGNORECASE)
    if ours is None or (ours[1].upper() == "PORT" and name != "PORT"):  # Other programs may share the file.
        return None
    if name != (meant := ours[1].upper().replace("-", "_")):
        return f"must start with {meant}="
    if re.search(rf"{name}\s*=\s*#\s", entry.original.string):
        return "has a comment where its value belongs"
    if value.startswith(_TYPOGRAPHIC_QUOTES):
        return "has typographic quotes; use straight ones"
    if re.search(r"[\x00-\x1f]", value):
        return "has a control character; if that is a backslash and a letter, leave out the quotes"
    if "\u00a0" in value:
        return "has a no-break space; type it again"
    return None
