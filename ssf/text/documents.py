"""Reading text and JSON from outside, and checking it against a model."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails, PydanticSerializationError, from_json, to_json

from ssf.errors import Invalid
from ssf.text.typed import trimmed

MAX_NESTING = 32

Json = dict[str, Any]
Text = Annotated[str, Field(min_length=1)]
AnyModel = TypeVar("AnyModel", bound=BaseModel)


class Model(BaseModel):
    """Strict about types, and ignores members that it does not know."""

    model_config = ConfigDict(strict=True, defer_build=True)


def shaped(pattern: str, expected: str) -> AfterValidator:
    """Returns a validator for a pattern, whose error says in words what was expected."""
    compiled = re.compile(pattern)

    def check(value: str) -> str:
        if not compiled.fullmatch(value):
            raise ValueError(f"must be {expected}")
        return value

    return AfterValidator(check)


Pasted = BeforeValidator(lambda text: (trimmed(text) or None) if isinstance(text, str) else text)
Uri = Annotated[str, shaped(r"[A-Za-z][A-Za-z0-9+.-]*:[^\s\x00-\x1f]+", "a URI")]
HeaderValue = Annotated[str, Field(max_length=8192), shaped(r"[ -~]*", "printable ASCII on one line")]


def decode_text(data: bytes) -> str:
    """Decodes UTF-8, or the UTF-16 or UTF-32 that Windows tools save, with or without a byte-order mark."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = _last_line(error.object[: error.start].decode(error.encoding, "replace"))
        raise Invalid(f"line {line} is not valid {error.encoding.upper()} text; save it as UTF-8") from None


def decode_file(data: bytes) -> str:
    """Decodes a file, and refuses it if its encoding changes midway, as PowerShell's >> can cause."""
    text = decode_text(data)
    if mixed := re.search("\x00", text):
        line = _last_line(text[: mixed.start()])
        raise Invalid(f"line {line} is in another encoding than the file's start; save it as UTF-8")
    return text


def split_lines(text: str) -> list[str]:
    """Splits at CR and LF only. str.splitlines also splits at characters that a JSON string may hold."""
    return _with_plain_line_ends(text).split("\n")


def numbered_lines(text: str, wanted: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """Yields the lines that a multiline pattern matches, one by one. The others cost no memory."""
    text, number, position = _with_plain_line_ends(text), 1, 0
    for line in wanted.finditer(text):
        number += text.count("\n", position, position := line.start())
        yield number, line[0]


def _last_line(text: str) -> int:
    return _with_plain_line_ends(text).count("\n") + 1


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(data: bytes | str, place: str = "") -> Any:
    try:
        return _parse(data)
    except Invalid as error:
        raise error.at(place) from None


def parse_typed_json(text: str, place: str = "") -> Any:
    """Parses JSON that a person wrote, and refuses a repeated member, whose first value would be lost."""
    document = parse_json(text, place)
    try:
        json.loads(text, object_pairs_hook=_check_is_unique)
    except Invalid as error:
        raise error.at(place) from None
    return document


def _check_is_unique(members: list[tuple[str, object]]) -> None:
    for name, count in Counter(name for name, _ in members).most_common(1):
        if count > 1:
            raise Invalid(f"{name[:100]}: is given twice in one object")


def _parse(data: bytes | str) -> Any:
    text = decode_text(data) if isinstance(data, bytes) else data
    try:
        document = from_json(text, allow_inf_nan=False)
    except (ValueError, TypeError) as error:
        if "recursion limit" in str(error):
            raise _too_deep() from None
        raise Invalid(f"not valid JSON: {error}") from None
    _check_values([document], MAX_NESTING)
    return document


def _check_values(values: Any, levels_left: int) -> None:
    for value in values:
        if isinstance(value, dict | list):
            if not levels_left:
                raise _too_deep()
            _check_values(value.values() if isinstance(value, dict) else value, levels_left - 1)
        elif isinstance(value, float) and math.isinf(value):
            raise Invalid("a JSON number is out of range")


def _too_deep() -> Invalid:
    return Invalid(f"JSON nesting is deeper than the limit of {MAX_NESTING}")


def compact_json(document: object) -> str:
    """Encodes JSON with pydantic, which is several times faster than `json`. Every event passes here."""
    try:
        return to_json(document).decode()
    except PydanticSerializationError:
        raise Invalid("a value is not valid UTF-8 text") from None


canonical_json = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, sort_keys=True).encode


def validate(model: type[AnyModel], document: object, place: str = "") -> AnyModel:
    """Returns `document` as a `model`. An error names the first wrong member, and never its value."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        path = ".".join(str(part) for part in (place, *first["loc"]) if part != "")
        raise Invalid(plain_message(first)).at(path) from None


def plain_message(error: ErrorDetails) -> str:
    own = re.sub(r"^(Input|String|Value error,) ", "", error["msg"]).replace("should ", "must ")
    return _PLAIN_WORDS.get(error["type"], own)


_PLAIN_WORDS = {
    "missing": "is required",
    "model_type": "must be a JSON object",
    "dict_type": "must be a JSON object",
    "list_type": "must be a JSON array",
    "string_too_short": "must not be empty",
    "too_short": "must not be empty",
    "extra_forbidden": "is not allowed here",
}
