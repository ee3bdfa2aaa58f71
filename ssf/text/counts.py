"""Counts in words."""


def count_of_people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"
