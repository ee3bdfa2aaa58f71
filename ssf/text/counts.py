"""Counts in words."""

from collections.abc import Sequence


def count_of_people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def first_few(names: Sequence[str], most: int, total: int | None = None) -> str:
    """Returns a list such as "a, b and 3 more". `total` is needed only if `names` is not all of them."""
    rest = (len(names) if total is None else total) - len(names[:most])
    return ", ".join(names[:most]) + f" and {rest:,} more" * (rest > 0)
