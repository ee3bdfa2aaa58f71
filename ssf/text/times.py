"""Durations and moments, as people and programs write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

from ssf.clock import UNITS
from ssf.errors import Invalid
from ssf.text.typed import trimmed

# Timestamps from here up are milliseconds: this is the year 5138 in seconds, and 1973 in milliseconds.
_MILLISECONDS_FROM = 10**11
_LONGEST_DURATION = 36500 * UNITS["d"]


def parse_duration(text: str) -> float:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *([smhd]?)", trimmed(text).lower())
    if not match:
        raise ValueError("must be seconds, or have a unit as in 90s, 5m, 72h or 30d")
    seconds = float(match[1]) * UNITS[match[2] or "s"]
    if seconds > _LONGEST_DURATION:
        raise ValueError("must be at most 100 years")
    return seconds


def parse_timestamp(value: object) -> int:
    return int(exact_timestamp(value))


def exact_timestamp(value: object) -> float:
    """Returns seconds since the epoch, given seconds, milliseconds or ISO 8601 with a zone."""
    if isinstance(value, str):
        value = _tidied(value)
        with suppress(ValueError):
            value = float(value) if re.fullmatch(r"[0-9.]{9,}", value) else datetime.fromisoformat(value)
    if isinstance(value, datetime) and value.tzinfo:
        value = value.timestamp()
        if value >= _MILLISECONDS_FROM:
            raise ValueError("is out of range")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be seconds, milliseconds, or ISO 8601 with a zone as in 2026-01-31T09:00:00Z")
    if not 0 <= value < _MILLISECONDS_FROM * 1000:
        raise ValueError("is out of range")
    return value if value < _MILLISECONDS_FROM else value / 1000


def parse_moment(
    text: str | None, now: float, place: str, *, is_end: bool = False, zone: tzinfo = UTC
) -> float | None:
    """Parses a timestamp, an age such as 2h, or a time from now such as +2h, into seconds since the epoch.

    A time that names no zone is in `zone`. With `is_end`, such a time means the end of the day, minute or
    second that it names.
    """
    if text is None:
        return None
    text = _tidied(text)
    try:
        if text[-1:].lower() in UNITS:
            return now + parse_duration(text[1:]) if text.startswith("+") else now - parse_duration(text)
        # This is a date without punctuation, and must not be read as milliseconds.
        if re.fullmatch(r"[0-9]{12}|[0-9]{14}", text):
            raise ValueError
        if not lacks_zone(text):
            return parse_timestamp(text)
        length = timedelta(seconds=is_end * UNITS["dms"[text.count(":")]])
        return parse_timestamp(datetime.fromisoformat(text).replace(tzinfo=zone) + length)
    except (ValueError, OverflowError, IndexError):
        raise Invalid(f"{place}: must be a time such as 2026-01-31 09:00, or an age such as 2h") from None


def as_future(text: str) -> str:
    """Where only a time to come makes sense, a duration such as 30d counts from now."""
    return re.sub(r"(?i)^(?=[0-9.]+ *[smhd]$)", "+", trimmed(text))


def in_zone_and_utc(moment: float, zone: tzinfo | None) -> str:
    """Returns a time such as "Friday 2026-01-30 17:00 CET (2026-01-30 16:00 UTC)".

    With no `zone`, it is this machine's.
    """
    utc = datetime.fromtimestamp(moment, UTC)
    local = utc.astimezone(zone)
    return f"{local:%A %Y-%m-%d %H:%M %Z}" + f" ({utc:%Y-%m-%d %H:%M} UTC)" * (local.tzname() != "UTC")


def lacks_zone(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{4}-[0-9-]{5}(.[0-9]{2}:[0-9:.,]+)?", _tidied(text)))


def _tidied(text: str) -> str:
    """Rewrites the usual ways of typing a year-first time as ISO 8601."""
    text = " ".join(trimmed(text).upper().split())
    if parts := re.fullmatch(
        r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})(?:(?:T|,? )([0-9]{1,2})(:.*))?", text
    ):
        year, month, day, hour, rest = parts.groups()
        time = f"T{hour:0>2}{re.sub(r'(UTC|GMT)$', 'Z', rest.replace(' ', ''))}" if hour else ""
        return f"{year}-{month:0>2}-{day:0>2}{time}"
    return text
