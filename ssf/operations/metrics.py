"""Prometheus metrics. This module is imported at the first scrape, since most hubs are never scraped."""

from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.operations import figures, health


def text(hub: Hub) -> bytes:
    return generate_latest(_Metrics(hub))


_COUNTERS = {
    "accepted": ("ssf_events_accepted", "Events that were stored."),
    "delivered": ("ssf_deliveries_delivered", "SETs that a receiver accepted."),
    "failed": ("ssf_push_attempts_failed", "Push attempts that failed, to be made again."),
    "dead": ("ssf_deliveries_dead", "SETs that a receiver refused."),
    "dropped": ("ssf_deliveries_dropped", "SETs that were dropped from a stream."),
}


class _Metrics(Collector):
    """Reads the metrics from the database, so that they are the same in every process and after a restart."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        totals, now = self._hub.store.counters.totals(), self._hub.clock()
        for counter, (name, meaning) in _COUNTERS.items():
            yield CounterMetricFamily(name, meaning, totals[counter])
        yield HistogramMetricFamily(
            "ssf_delivery_latency_seconds",
            "From queueing until the receiver accepted.",
            [(floatToGoString(bound), count) for bound, count in figures.cumulative(totals)],  # type: ignore[no-untyped-call]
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
                gauge.add_metric([each.party.name, each.stream.id], value)
        yield from gauges
        failing = GaugeMetricFamily(
            "ssf_upstream_failing", "1 if it fails or has stopped.", labels=["upstream"]
        )
        for upstream in health.of_upstreams(self._hub):
            failing.add_metric([upstream.party.name], upstream.worst.level == "failing")
        yield failing
        refused = GaugeMetricFamily(
            "ssf_source_refused", "1 if its latest call was refused.", labels=["source"]
        )
        for source in self._hub.store.sources.all():
            refused.add_metric([source.name], source.enabled and source.refused_since is not None)
        yield refused
        if action_routes.exist(self._hub):
            meaning = "The states of leavers that need someone, one for each leaver and application."
            yield GaugeMetricFamily(
                "ssf_leaver_to_dos", meaning, self._hub.store.leaver_states.count_in_need()
            )
