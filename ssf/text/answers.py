"""What another party's error answer says: as bounded text, and without the credentials that we gave it."""

import codecs
import html
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from urllib.parse import quote, quote_plus

from ssf.errors import Invalid
from ssf.text.documents import parse_json

MAX_LENGTH = 500

# The members that carry the code, then the sentence: RFC 8935's, OAuth's, SCIM's and common ones.
_TELLING = (
    *("err", "error", "errorCode", "scimType", "title"),
    *("description", "error_description", "errorSummary", "message", "detail"),
)
_SECRET_MEMBER = re.compile(r"(?i)(access_token|refresh_token|id_token|secret|password)$")
_MAX_READ = 16 * 1024
_REDACTED = "[credential]"
# A shorter one could be any word of a sentence.
_SHORTEST_SECRET = 6
# Enough of one to know it by, where the other party has cut it short.
_START_OF_SECRET = 12
_OUR_TOKEN = re.compile(r"ssf_[\w-]{20,}")


def explanation(body: bytes, secrets: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    """From JSON of any shape, HTML or plain text. `notes` are what its headers add."""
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
    """On one line, and with nothing that could steer a terminal."""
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
    """The telling members first, so that a cut loses the rest. Any other is named, as it may be a field."""
    if isinstance(value, dict):
        for name in _TELLING:
            yield from _sentences(value.get(name), path)
        others = [
            sentence
            for name, member in value.items()
            if name not in _TELLING and name != "schemas" and not _is_secret(name, member)
            for sentence in _sentences(member, f"{path}.{name[:100]}".removeprefix("."))
        ]
        yield "; ".join(filter(None, others))[:_MAX_READ]
    elif isinstance(value, list):
        yield "; ".join(filter(None, (each for item in value[:20] for each in _sentences(item, path))))
    elif value not in (None, ""):
        yield f"{path}: {value}" if path else str(value)


def _is_secret(name: str, value: object) -> bool:
    """Under such a name, words or a list are a complaint about that field."""
    return isinstance(value, str) and " " not in value and bool(_SECRET_MEMBER.search(name))


def _with_escaped_slashes(text: str) -> str:
    return text.replace("/", "\\/")


def _decoded(body: bytes) -> str:
    """Empty for what is not text, such as a compressed page."""
    if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return body.decode("utf-16", "ignore")
    if re.search(rb"[\x00-\x08]", body):
        return ""
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError as error:  # Cut inside a character, or else in the web's old default.
        return body.decode(errors="ignore") if error.end == len(body) else body.decode("cp1252", "replace")


def _without_markup(text: str) -> str:
    if not text.lstrip().startswith("<"):
        return text
    text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)", " ", text)
    return html.unescape(" ".join(re.sub(r"<[^<>]*>", " ", text).split()))
