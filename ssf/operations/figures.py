"""How much was delivered and how fast: for the dashboard, and for Prometheus."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from ssf.hub import Hub
from ssf.operations import health
from ssf.store.tallies import LATENCY_BUCKETS, latency_name


@dataclass(frozen=True)
class Activity:
    start: float
    step: float
    periods: list[Counter[str]]

    @property
    def totals(self) -> Counter[str]:
        return sum(self.periods, Counter())

    def latency_within(self, share: float) -> float | None:
        """The bound within which that share of the deliveries arrived."""
        buckets = _cumulative(self.totals)
        return next((bound for bound, count in buckets if 0 < count >= share * buckets[-1][1]), None)


def activity(hub: Hub, minutes: int, count: int) -> Activity:
    """The last `count` periods of so many minutes."""
    first = (int(hub.clock() // 60) // minutes + 1 - count) * minutes
    return Activity(first * 60, minutes * 60, hub.store.tallies.by_period(first, minutes, count))


def _cumulative(tallies: Counter[str]) -> list[tuple[float, int]]:
    counts = accumulate(tallies[latency_name(bound)] for bound in LATENCY_BUCKETS)
    return list(zip(LATENCY_BUCKETS, counts, strict=True))


def prometheus_text(hub: Hub) -> bytes:
    return generate_latest(_Metrics(hub))


_COUNTERS = {
    "accepted": ("ssf_events_accepted", "Events that were stored."),
    "delivered": ("ssf_deliveries_delivered", "SETs that a receiver accepted."),
    "failed": ("ssf_push_attempts_failed", "Push attempts that failed, to be made again."),
    "dead": ("ssf_deliveries_dead", "SETs that a receiver refused."),
    "dropped": ("ssf_deliveries_dropped", "SETs that were dropped from a stream."),
}


class _Metrics(Collector):
    """Read from the database, so they are the same in every process and after a restart."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        totals, now = self._hub.store.tallies.totals(), self._hub.clock()
        for tally, (name, meaning) in _COUNTERS.items():
            yield CounterMetricFamily(name, meaning, totals[tally])
        yield HistogramMetricFamily(
            "ssf_delivery_latency_seconds",
            "From queueing until the receiver accepted.",
            [(floatToGoString(bound), count) for bound, count in _cumulative(totals)],  # type: ignore[no-untyped-call]
            totals["latency"],
        )
        labels = ["receiver", "stream_id"]
        gauges = (
            GaugeMetricFamily("ssf_backlog", "Pending SETs.", labels=labels),
            GaugeMetricFamily(
                "ssf_oldest_pending_age_seconds", "How long the next has waited.", labels=labels
            ),
            GaugeMetricFamily(
                "ssf_stream_failing", "1 if it fails or the hub has stopped it.", labels=labels
            ),
        )
        for each in health.of_streams(self._hub):
            values = (
                each.stream.pending,
                max(now - (each.waiting_since or now), 0),
                each.worst.level == "failing",
            )
            for gauge, value in zip(gauges, values, strict=True):
                gauge.add_metric([each.receiver.name, each.stream.id], value)
        yield from gauges
        failing = GaugeMetricFamily(
            "ssf_upstream_failing", "1 if it fails or has stopped.", labels=["upstream"]
        )
        for upstream in health.of_upstreams(self._hub):
            failing.add_metric([upstream.upstream.name], upstream.worst.level == "failing")
        yield failing
