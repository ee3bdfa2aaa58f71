"""What is wrong with each party and with the instance, and what to do about it."""

from ssf.operations.health.findings import Health
from ssf.operations.health.receivers import login_findings, of_receiver, of_receivers, of_troubled_receivers
from ssf.operations.health.sources import of_source, of_sources
from ssf.operations.health.streams import of_stream, of_streams, of_troubled_streams
from ssf.operations.health.upstreams import of_upstream, of_upstreams

__all__ = [
    "Health",
    "login_findings",
    "of_receiver",
    "of_receivers",
    "of_source",
    "of_sources",
    "of_stream",
    "of_streams",
    "of_troubled_receivers",
    "of_troubled_streams",
    "of_upstream",
    "of_upstreams",
]
