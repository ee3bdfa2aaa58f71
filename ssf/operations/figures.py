"""Delivery counts and latencies, for the overview and the metrics."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from ssf.hub import Hub
from ssf.store.counters import LATENCY_BUCKETS, latency_name


@dataclass(frozen=True)
class Activity:
    start: float
    step: float
    periods: list[Counter[str]]

    @property
    def totals(self) -> Counter[str]:
        return sum(self.periods, Counter())

    def latency_within(self, share: float) -> float | None:
        """Returns the lowest latency bound, in seconds, that covers `share` of the deliveries.

        Returns None if nothing was delivered.
        """
        buckets = cumulative(self.totals)
        return next((bound for bound, count in buckets if 0 < count >= share * buckets[-1][1]), None)


def activity(hub: Hub, minutes: int, count: int) -> Activity:
    """Returns the counters for the last `count` periods, each `minutes` long."""
    first = (int(hub.clock() // 60) // minutes + 1 - count) * minutes
    return Activity(first * 60, minutes * 60, hub.store.counters.by_period(first, minutes, count))


def cumulative(counters: Counter[str]) -> list[tuple[float, int]]:
    counts = accumulate(counters[latency_name(bound)] for bound in LATENCY_BUCKETS)
    return list(zip(LATENCY_BUCKETS, counts, strict=True))
