"""Time, as seconds since the Unix epoch. Services are given a clock so that tests can move it."""

import secrets
from collections.abc import Callable
from datetime import UTC, datetime

Clock = Callable[[], float]

UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


def iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def span(seconds: float) -> str:
    """Formats a duration in its largest unit, such as `5m`."""
    for unit, size in UNITS.items():
        if seconds >= size:
            return f"{int(seconds // size)}{unit}"
    return f"{max(0, round(seconds * 1000))}ms"


def ago(seconds: float) -> str:
    """Says how long ago something was, such as `2 hours ago`. A negative age gives `in 2 hours`."""
    for unit, name in {"d": "day", "h": "hour", "m": "minute"}.items():
        if count := int(abs(seconds) // UNITS[unit]):
            amount = f"{count:,} {name}{'s' * (count != 1)}"
            return f"{amount} ago" if seconds > 0 else f"in {amount}"
    return "just now" if seconds >= 0 else "in under a minute"


def unique_ids(now: float, count: int) -> list[str]:
    """Returns random IDs that start with the time, so that inserts go to the end of an index."""
    time, chance = f"{int(now * 1000):012x}", secrets.token_hex(10 * count)
    return [time + chance[start : start + 20] for start in range(0, len(chance), 20)]
