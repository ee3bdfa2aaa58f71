"""Turns another party's error response into short text, with our credentials redacted."""

import codecs
import html
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from urllib.parse import quote, quote_plus

from ssf.errors import Invalid
from ssf.text.documents import parse_json

MAX_LENGTH = 500

# Error codes and then messages are in these members, in RFC 8935, OAuth, SCIM and common APIs.
_ERROR_MEMBERS = (
    *("err", "error", "errorCode", "scimType", "title"),
    *("description", "error_description", "errorSummary", "message", "detail"),
)
_SECRET_MEMBER = re.compile(r"(?i)(access_token|refresh_token|id_token|secret|password)$")
_MAX_READ = 16 * 1024
_REDACTED = "[credential]"
# A shorter secret is not redacted, because it could match an ordinary word.
_SHORTEST_SECRET = 6
# This many leading characters identify a secret that the other party has truncated.
_START_OF_SECRET = 12
_OUR_TOKEN = re.compile(r"ssf_[\w-]{20,}")


def explanation(body: bytes, secrets: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    """Returns one line of explanation from a body of JSON, HTML or plain text.

    `notes` are further remarks, taken from the response's headers.
    """
    try:
        parts = list(_sentences(parse_json(body), ""))
    except Invalid:
        parts = [_without_markup(_decoded(body[: 4 * _MAX_READ]))]
    text = ": ".join(dict.fromkeys(filter(None, [*parts, *notes])))
    return bounded(redacted(text[:_MAX_READ], secrets))


def text_member(body: bytes, member: str) -> str | None:
    with suppress(Invalid, AttributeError):
        if isinstance(code := parse_json(body).get(member), str):
            return code
    return None


def bounded(text: str) -> str:
    """Returns the text as one line of limited length, with no terminal control characters."""
    line = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    return line if len(line) <= MAX_LENGTH else line[: MAX_LENGTH - 3] + "..."


def redacted(text: str, secrets: Iterable[str]) -> str:
    spellings = {spell(each) for each in secrets for spell in (str, quote, quote_plus, _with_escaped_slashes)}
    for secret in sorted(spellings, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, _REDACTED)
    for secret in spellings:
        if len(secret) > _START_OF_SECRET and " " not in secret:
            text = re.sub(re.escape(secret[:_START_OF_SECRET]) + r"[\w.~+/=%-]*", _REDACTED, text)
    return _OUR_TOKEN.sub(_REDACTED, text)


def _sentences(value: object, path: str) -> Iterator[str]:
    """Yields the texts in a JSON value, the error members first so that truncation spares them.

    Any other member is prefixed with its path, because it may name the field at fault.
    """
    if isinstance(value, dict):
        for name in _ERROR_MEMBERS:
            yield from _sentences(value.get(name), path)
        others = [
            sentence
            for name, member in value.items()
            if name not in _ERROR_MEMBERS and name != "schemas" and not _is_secret(name, member)
            for sentence in _sentences(member, f"{path}.{name[:100]}".removeprefix("."))
        ]
        yield "; ".join(filter(None, others))[:_MAX_READ]
    elif isinstance(value, list):
        yield "; ".join(filter(None, (each for item in value[:20] for each in _sentences(item, path))))
    elif value not in (None, ""):
        yield f"{path}: {value}" if path else str(value)


def _is_secret(name: str, value: object) -> bool:
    """True if a member looks like a credential. A sentence or a list is a complaint about the field."""
    return isinstance(value, str) and " " not in value and bool(_SECRET_MEMBER.search(name))


def _with_escaped_slashes(text: str) -> str:
    return text.replace("/", "\\/")


def _decoded(body: bytes) -> str:
    """Decodes a body. Returns "" if the body is not text, such as a compressed page."""
    if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return body.decode("utf-16", "ignore")
    if re.search(rb"[\x00-\x08]", body):
        return ""
    try:
        return body.decode("utf-8-sig")
    # The body was either cut inside a character, or is in Windows-1252, the web's old default.
    except UnicodeDecodeError as error:
        return body.decode(errors="ignore") if error.end == len(body) else body.decode("cp1252", "replace")


def _without_markup(text: str) -> str:
    if not text.lstrip().startswith("<"):
        return text
    text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)", " ", text)
    return html.unescape(" ".join(re.sub(r"<[^<>]*>", " ", text).split()))
