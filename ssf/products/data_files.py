"""Parsing the TOML files that describe products. An error names the key and the line."""

import bisect
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ssf.errors import Invalid
from ssf.products import quoting
from ssf.text.documents import (
    MAX_NESTING,
    AnyModel,
    Json,
    Model,
    Text,
    decode_file,
    plain_message,
    split_lines,
)
from ssf.text.typed import hint_among

MAX_FILE_BYTES = 64 * 1024

_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# tomllib's memory grows with the square of a key's parts, so a long key is refused before it is parsed.
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:[ \t]*+{_KEY_PART}[ \t]*+\.){{{MAX_NESTING}}}", re.MULTILINE)
_STATEMENT = re.compile(rf"^[ \t]*+(?:\[+[^\n,]*\][ \t]*(?:#|$)|(?:{_KEY_PART}|[ .])++=)", re.MULTILINE)

Keys = Sequence[str | int]

# A single table may stand for a list of one.
one_or_more = BeforeValidator(lambda each: [each] if isinstance(each, dict) else each)


class TomlTable(Model):
    """A table in a product's file. An unknown key is an error, since it is probably a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _has_only_its_own_keys(cls, given: object) -> object:
        own = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in own:
                hint = hint_among(key, own)
                raise KeyProblem([key], f"is not a key that this table has; {hint}")
        return given


class Guide(TomlTable):
    """What the dashboard shows while a product is being connected."""

    title: str = ""
    steps: list[Text] = Field(default_factory=list)
    # The operator copies these, with {url} and {secret} filled in.
    snippets: list[Text] = Field(default_factory=list)
    limits: list[Text] = Field(default_factory=list)
    makes_secret: bool = False
    url: str = ""  # An example of the action's URL.
    token_url: str = ""


class KeyProblem(ValueError):
    """Raised by a table's validator. `keys` is the path from that table to the key at fault."""

    def __init__(self, keys: Keys, problem: str) -> None:
        super().__init__(problem)
        self.keys = keys


def file_text(data: bytes) -> str:
    """Decodes a file, and normalises its line ends and the no-break spaces that editors and pages add."""
    if len(data) > MAX_FILE_BYTES:
        raise Invalid(f"is larger than the limit of {MAX_FILE_BYTES // 1024} KiB")
    return "\n".join(line.lstrip("\ufeff").replace("\u00a0", " ") for line in split_lines(decode_file(data)))


def parse(model: type[AnyModel], text: str, context: object = None) -> AnyModel:
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise Invalid(f"line {line}: a key has more than the limit of {MAX_NESTING} parts")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = "; a table that is repeated takes double brackets" * ("twice" in str(error))
        raise Invalid(f"not valid TOML: {error}{hint or quoting.for_syntax(str(error))}") from None
    except (RecursionError, ValueError):
        raise Invalid("not valid TOML: a value is nested too deeply, or is too long a number") from None
    try:
        return model.model_validate(document, context=context)
    except ValidationError as error:
        first = error.errors()[0]
        keys = [*first["loc"], *getattr(first.get("ctx", {}).get("error"), "keys", ())]
        problem = plain_message(first).replace("JSON object", "table").replace("JSON array", "list")
        problem += quoting.for_value(first)
        name = ".".join(key for key in keys if isinstance(key, str))
        raise Invalid(f"line {_line_of(text, _present(document, keys))}: {name}: {problem}") from None


def _present(document: Any, keys: Keys) -> list[str | int]:
    """Returns the leading part of the key path that exists in the document."""
    present = []
    for key in keys:
        if key == 0 and isinstance(document, dict):
            continue
        try:
            document = document[key]
        except (LookupError, TypeError):
            break
        present.append(key)
    return present


def _line_of(text: str, keys: Keys) -> int:
    """Returns the number of the line that defines the key.

    tomllib keeps no positions, so this searches for the shortest start of the file that has the key.
    """
    # Only a start of the file that ends before a key or a table can be valid, and parsing is slow.
    ends = [each.start() for each in _STATEMENT.finditer(text)] + [len(text)]

    def valid_start(index: int) -> tuple[int, Json]:
        for end in reversed(ends[max(index - 20, 0) : index + 1]):
            with suppress(tomllib.TOMLDecodeError):
                return end, tomllib.loads(text[:end])
        return 0, {}

    def has_key(index: int) -> bool:
        return _present(valid_start(index)[1], keys) == keys

    first = bisect.bisect_left(range(len(ends)), True, key=has_key)
    return text.count("\n", 0, valid_start(first - 1)[0]) + 1
