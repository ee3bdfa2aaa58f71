"""What is wrong with a source. While a source's calls are refused, the hub does not learn who has left."""

from collections.abc import Iterator

from ssf.clock import UNITS, span
from ssf.errors import InvalidToken, Unauthorized
from ssf.hub import Hub
from ssf.operations.health import leavers
from ssf.operations.health.findings import Finding, Health
from ssf.store.sources import Source

# A refusal is still shown for this long after later calls succeed, because its event may have been lost.
_RECENT = UNITS["d"]
_LOGIN_ERRORS = (Unauthorized.code, InvalidToken.code)


def of_sources(hub: Hub) -> list[Health[Source]]:
    return [of_source(hub, source) for source in hub.store.sources.all()]


def of_source(hub: Hub, source: Source) -> Health[Source]:
    return Health(source, list(_findings(hub, source)) if source.enabled else [])


def _findings(hub: Hub, source: Source) -> Iterator[Finding]:
    now, refusals = hub.clock(), hub.store.refusals.latest(20, party_id=source.id)
    lost = [each for each in refusals if each.err not in _LOGIN_ERRORS and now - each.at < _RECENT]
    yield from leavers.lockouts(hub, source.origin)
    if source.refused_since and refusals:
        yield Finding(
            # A script's author sees the error, but a provider only writes it to a log that no one reads.
            "warning" if source.method == "api" else "failing",
            "refused",
            f"It has been refused for {span(now - source.refused_since)} ({refusals[0].description}).",
            "Give it the URL and the credential that it has here, or replace that credential."
            if refusals[0].err in _LOGIN_ERRORS
            else "Compare what it sends with what the manual says of it.",
        )
    elif lost and source.method != "api":
        sentence = (
            f"Something that it sent {span(now - lost[0].at)} ago was not taken ({lost[0].description})."
        )
        yield Finding(
            "warning", "not all taken", sentence, "If that was of someone leaving, report it yourself."
        )
