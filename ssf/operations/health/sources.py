"""What is wrong with a source. While a source is not heard, the hub does not learn who has left."""

from collections.abc import Iterator

from ssf.access.refusals import PARTLY_TAKEN
from ssf.clock import UNITS, iso, span
from ssf.errors import InvalidToken, Unauthorized
from ssf.hub import Hub
from ssf.operations.health import leavers
from ssf.operations.health.findings import Finding, Health
from ssf.signals.delivery.maintenance import OUTAGE_SHOWN_FOR
from ssf.signals.events import user_addresses
from ssf.store.people import Person
from ssf.store.sources import Source
from ssf.text.counts import count_of_people, first_few
from ssf.text.documents import parse_json

_LOGIN_ERRORS = (Unauthorized.code, InvalidToken.code)
_NOTHING_LOST = (*_LOGIN_ERRORS, PARTLY_TAKEN)
_MOST_NAMES = 5
# A webhook also reports logins and logouts. SCIM and scripts may call only when someone joins or leaves.
_SILENT_AFTER = {"webhook": 14 * UNITS["d"], "scim": 30 * UNITS["d"], "api": 30 * UNITS["d"]}
# A refused call may have been a leaving. A script's author has seen the error, and a provider's has not.
_LOSS_SHOWN_FOR = {"webhook": 14 * UNITS["d"], "scim": 14 * UNITS["d"], "api": UNITS["d"]}
_SLOWEST_READING = 10 * UNITS["m"]

# The operator can take these findings away once they have dealt with them.
DISMISSIBLE = ("silent", "outage", "not announced", "not all taken")


def of_sources(hub: Hub) -> list[Health[Source]]:
    return [of_source(hub, source) for source in hub.store.sources.all()]


def of_source(hub: Hub, source: Source) -> Health[Source]:
    return Health(source, list(_findings(hub, source)) if source.enabled else [])


def _findings(hub: Hub, source: Source) -> Iterator[Finding]:
    yield from leavers.lockouts(hub, source.origin)
    yield from _of_directory(hub, source) if source.method == "directory" else _of_calls(hub, source)
    if people := hub.store.people.unannounced(source.id):
        names = first_few([_name(hub, each) for each in people], _MOST_NAMES)
        sentence = f"It shows {names} as having left, and no application has been told."
        yield Finding("warning", "not announced", sentence, "Offboard them, or else dismiss this.")


def _name(hub: Hub, person: Person) -> str:
    """An address that is not theirs may be an active person's, so the ID stands in for it."""
    return user_addresses.address_of(hub, person) or f"user {person.user_id or person.scim_id}"


def _of_directory(hub: Hub, source: Source) -> Iterator[Finding]:
    now, refusals = hub.clock(), hub.store.refusals.latest(1, party_id=source.id)
    for directory in hub.store.directories.all(source_id=source.id):
        if directory.held:
            count = count_of_people(len(directory.held))
            sentence = f"{count} seem to have left at once, so nothing is announced until you agree."
            yield Finding(
                "failing", "held", sentence, "If they have all left, agree. If not, mend it at the provider."
            )
        since = source.heard_at or source.created_at
        if source.refused_since and refusals:
            age = span(max(now - source.refused_since, 1))
            sentence = f"It has been unreadable for {age}. {refusals[0].description}"
            advice = (
                "Check its URL and its credential. Until it can be read, the hub learns of no leaver from it."
            )
            yield Finding("failing", "unreadable", sentence, advice)
        elif now - since > 2 * directory.every + _SLOWEST_READING:
            sentence = f"It has not been read for {span(now - since)}."
            yield Finding("warning", "not read", sentence, "Check that the server is running.")


def _of_calls(hub: Hub, source: Source) -> Iterator[Finding]:
    now, refusals = hub.clock(), hub.store.refusals.latest(20, party_id=source.id)
    since = max(source.dismissed_at or 0, now - _LOSS_SHOWN_FOR[source.method])
    lost = [each for each in refusals if each.err not in _NOTHING_LOST and each.at > since]
    if source.refused_since and refusals:
        yield Finding(
            # A script's author sees the error, but a provider only writes it to a log that no one reads.
            "warning" if source.method == "api" else "failing",
            "refused",
            f"The hub has refused it for {span(now - source.refused_since)} ({refusals[0].description}).",
            "Check the URL and the secret that the provider has. If the secret is lost, replace it."
            if refusals[0].err in _LOGIN_ERRORS
            else "Compare what it sends with what the manual says of it.",
        )
    elif lost and source.method != "api":
        sentence = (
            f"Something that it sent {span(now - lost[0].at)} ago was not taken ({lost[0].description})."
        )
        yield Finding(
            "warning",
            "not all taken",
            sentence,
            "If someone has left or is back, report it yourself. Then dismiss this.",
        )
    if source.heard_at:
        yield from _silence(hub, source, source.heard_at)
    if source.method == "scim" and not source.has_sent_active and hub.store.people.find(source_id=source.id):
        sentence = "It has never sent `active`, so the hub takes all of its users to be active."
        advice = "Map that attribute at the provider. Until then, only a deletion is announced."
        yield Finding("warning", "no active", sentence, advice)


def _silence(hub: Hub, source: Source, heard_at: float) -> Iterator[Finding]:
    now, dismissed_at = hub.clock(), source.dismissed_at or 0
    if now - max(heard_at, dismissed_at) > _SILENT_AFTER[source.method]:
        advice = (
            "Change a test user there, and see that it arrives. If nothing has happened there, dismiss this."
        )
        yield Finding("warning", "silent", f"It has not called for {span(now - heard_at)}.", advice)
    start, end = parse_json(hub.store.meta.get("outage") or "[0, 0]")
    if max(source.created_at, dismissed_at, now - OUTAGE_SHOWN_FOR) < end:
        sentence = f"The hub was down between {iso(start)} and {iso(end)}, and may have missed its calls."
        advice = "Have it sync again or import its users, offboard whoever left then, and dismiss this."
        yield Finding("warning", "outage", sentence, advice)
