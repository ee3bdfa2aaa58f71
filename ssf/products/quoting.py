"""Advice on quotes in TOML, to add to an error in a recipe or a preset. Each function may return ""."""

import re

from pydantic_core import ErrorDetails

from ssf.text.documents import compact_json


def for_value(error: ErrorDetails) -> str:
    """Advises on a value that lacks the quotes that its key needs, or has quotes that it must not have."""
    given = error["input"]
    if error["type"] == "string_type" and isinstance(given, int | float):
        return f'; put it in quotes, as in "{compact_json(given)}"'
    if error["type"] == "string_type" and not isinstance(given, dict | list):  # TOML has dates and times.
        return "; put it in quotes"
    pattern = {"int_type": r"[0-9]+", "bool_type": r"(?i)true|false"}.get(error["type"])
    if pattern and isinstance(given, str) and re.fullmatch(pattern, given):
        return f"; write {given.lower()}, with no quotes"
    return ""


def for_syntax(message: str) -> str:
    """Advises on one of tomllib's errors."""
    if message.startswith(("Unescaped '\\'", "Invalid hex value")):
        return "; write a backslash twice, or put the text in 'single quotes'"
    if message.startswith(("Invalid value", "Expected '=' after a key", "Expected newline or end")):
        return '; a line is key = value, and any text or placeholder goes in "straight quotes"'
    return ""
