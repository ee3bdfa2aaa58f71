"""Events that an upstream was to relay and could not, for the operator to see."""

from ssf.access import refusals
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.store.upstreams import Refusal, Upstream


def note(hub: Hub, upstream: Upstream, sentence: str) -> None:
    refusals.note(hub, _party_id(upstream), Invalid(sentence))


def latest(hub: Hub, upstream: Upstream, limit: int) -> list[Refusal]:
    return hub.store.refusals.latest(limit, party_id=_party_id(upstream))


def forget(hub: Hub, upstream: Upstream) -> None:
    refusals.forget(hub, _party_id(upstream))


def _party_id(upstream: Upstream) -> str:
    """The failures are kept apart from the upstream's refusals, since anyone can cause enough of those."""
    return f"relay of {upstream.id}"
