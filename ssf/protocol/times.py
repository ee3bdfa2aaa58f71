"""Durations and moments, as people and programs write them."""

import re
from contextlib import suppress
from datetime import datetime

from ssf.clock import UNITS
from ssf.errors import Invalid

# As seconds this is the year 5138 and as milliseconds 1973, so it tells the two apart.
_MILLISECONDS_FROM = 10**11
_LONGEST_DURATION = 36500 * UNITS["d"]


def parse_duration(text: str) -> float:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *([smhd]?)", text.strip().lower())
    if not match:
        raise ValueError("must be seconds, or have a unit as in 90s, 5m, 72h or 30d")
    seconds = float(match[1]) * UNITS[match[2] or "s"]
    if seconds > _LONGEST_DURATION:
        raise ValueError("must be at most 100 years")
    return seconds


def parse_timestamp(value: object) -> int:
    """Seconds since the epoch, from seconds, milliseconds or ISO 8601 with a zone."""
    if isinstance(value, str):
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
    return int(value if value < _MILLISECONDS_FROM else value / 1000)


def parse_moment(text: str | None, now: float, place: str) -> float | None:
    """A timestamp, or a duration with a unit that counts back from now."""
    if text is None:
        return None
    text = text.strip()
    try:
        return now - parse_duration(text) if text[-1:].lower() in UNITS else parse_timestamp(text)
    except ValueError:
        raise Invalid(f"{place}: must be a time such as 2026-01-31T09:00:00Z, or an age such as 2h") from None
