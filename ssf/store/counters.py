"""Counters, kept per minute and in total. They survive restarts and the pruning of events."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping

from ssf.store.database import Database

# Each bucket's upper bound, in seconds from queueing a SET to its acceptance by the receiver.
LATENCY_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600, float("inf"))

_ALL_TIME = 0


def latency_name(bound: float) -> str:
    return f"latency<={bound}"


class Counters:
    def __init__(self, db: Database) -> None:
        self._db = db

    def add(self, now: float, amounts: Mapping[str, float]) -> None:
        self._db.execute_many(
            """INSERT INTO tallies VALUES (?1, ?3, ?4), (?2, ?3, ?4)
               ON CONFLICT (minute, name) DO UPDATE SET amount = amount + excluded.amount""",
            [(int(now // 60), _ALL_TIME, name, amount) for name, amount in amounts.items() if amount],
        )

    def add_delivered(self, now: float, latencies: list[float]) -> None:
        buckets = Counter(LATENCY_BUCKETS[bisect_left(LATENCY_BUCKETS, each)] for each in latencies)
        amounts = {latency_name(bound): count for bound, count in buckets.items()}
        self.add(now, {"delivered": len(latencies), "latency": sum(latencies), **amounts})

    def totals(self) -> Counter[str]:
        return self.by_period(_ALL_TIME, 1, 1)[0]

    def by_period(self, first_minute: int, minutes: int, count: int) -> list[Counter[str]]:
        """Returns the counters for `count` consecutive periods, each `minutes` long."""
        periods: list[Counter[str]] = [Counter() for _ in range(count)]
        for index, name, amount in self._db.rows(
            """SELECT (minute - ?1) / ?2, name, sum(amount) FROM tallies
               WHERE minute >= ?1 AND minute < ?1 + ?2 * ?3 GROUP BY 1, 2""",
            [first_minute, minutes, count],
        ):
            periods[index][name] = amount
        return periods

    def remove_before(self, moment: float) -> None:
        self._db.execute("DELETE FROM tallies WHERE minute > ? AND minute < ?", [_ALL_TIME, moment // 60])
