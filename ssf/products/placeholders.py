"""The placeholders in a recipe's calls. Each is JMESPath in braces, and is encoded for its place.

In a query or a body, a doubled brace stands for the brace itself.
"""

import re
from collections.abc import Iterator
from urllib.parse import quote, urlencode

from ssf.errors import Invalid
from ssf.products.paths import find
from ssf.text.documents import Json

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_ESCAPE_OR_PLACEHOLDER = re.compile(r"\{\{|\}\}|" + PLACEHOLDER.pattern)


def without_escapes(template: str) -> str:
    """Returns the template with a space for each doubled brace, so that only its placeholders have braces."""
    return _ESCAPE_OR_PLACEHOLDER.sub(lambda found: " " if found[1] is None else found[0], template)


def texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from texts_in(each)


def in_path(template: str, values: Json) -> str:
    def segment(placeholder: re.Match[str]) -> str:
        text = _text(placeholder, values)
        # Percent-encoding is not enough here: many servers and proxies decode a path before they route it.
        if text in (".", "..") or re.search(r"[/\\\x00-\x1f]", text):
            raise Invalid(f"{text[:100]!r} could lead to another account, if it stood in a URL's path")
        return quote(text, safe="")

    return PLACEHOLDER.sub(segment, template)


def in_query(templates: dict[str, str], values: Json) -> str:
    return urlencode({name: _filled(each, values) for name, each in templates.items()}, quote_via=quote)


def in_json(template: object, values: Json) -> object:
    """Fills in a JSON template. A string that is only a placeholder becomes the value, of whatever type."""
    if isinstance(template, dict):
        return {name: in_json(each, values) for name, each in template.items()}
    if isinstance(template, list):
        return [in_json(each, values) for each in template]
    if not isinstance(template, str):
        return template
    whole = PLACEHOLDER.fullmatch(template)
    return _value(whole, values) if whole else _filled(template, values)


def _filled(template: str, values: Json) -> str:
    return _ESCAPE_OR_PLACEHOLDER.sub(
        lambda found: found[0][0] if found[1] is None else _text(found, values), template
    )


def _text(placeholder: re.Match[str], values: Json) -> str:
    """Returns a placeholder's value as text.

    An empty value is refused, because many applications take it to mean everyone.
    """
    value = _value(placeholder, values)
    if type(value) not in (str, int) or not str(value).strip():
        raise Invalid(f"{placeholder[0]} is empty, or is neither text nor a whole number")
    return str(value)


def _value(placeholder: re.Match[str], values: Json) -> object:
    value = find(placeholder[1], values)
    if value is None:
        raise Invalid(f"the application gave no value for {placeholder[0]}")
    return value
