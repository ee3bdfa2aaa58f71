"""What is wrong with an upstream, and what to do about it."""

from collections.abc import Iterator

from ssf.clock import UNITS, span
from ssf.hub import Hub
from ssf.operations.health import leavers
from ssf.operations.health.findings import Finding, Health
from ssf.protocol.event_types import CONTROL_TYPES, short_name
from ssf.signals.intake.upstreams import relay_failures, remote_stream
from ssf.signals.intake.upstreams.received import names_of
from ssf.store.upstreams import Upstream

_UNVERIFIED_AFTER = 300
_RELAY_FAILURE_SHOWN_FOR = 7 * UNITS["d"]


def of_upstreams(hub: Hub) -> list[Health[Upstream]]:
    return [of_upstream(hub, upstream) for upstream in hub.store.upstreams.all()]


def of_upstream(hub: Hub, upstream: Upstream) -> Health[Upstream]:
    now, findings = hub.clock(), []
    if problem := upstream.poll_problem or upstream.check_problem:
        advice = "The hub keeps trying. If its credentials have changed, enter the new ones."
        findings.append(Finding("failing", "failing", problem, advice))
    if not upstream.enabled:
        findings.append(
            Finding("warning", "paused", "The operator paused it.", "Resume it to get its events.")
        )
    elif upstream.status != "enabled":
        reason = f" ({upstream.status_reason})" if upstream.status_reason else ""
        sentence = f"It has {upstream.status} our stream{reason}."
        findings.append(Finding("failing", upstream.status, sentence, "Resume it, or ask its operator to."))
    elif upstream.unverified_since and now - upstream.unverified_since > _UNVERIFIED_AFTER:
        sentence = (
            f"A verification that we asked for {span(now - upstream.unverified_since)} ago has not come."
        )
        findings.append(Finding("failing", "unverified", sentence, "Check that it can reach the hub."))
    findings += _not_passed_on(hub, upstream)
    return Health(upstream, [*findings, *leavers.lockouts(hub, upstream.origin), *_withheld(hub, upstream)])


def _not_passed_on(hub: Hub, upstream: Upstream) -> Iterator[Finding]:
    """Yields at most one warning, since a refused SET can also be an event that was not relayed.

    A later SET shows that a wrong setting has been put right, but it does not bring a lost event back.
    """
    for refusal in hub.store.refusals.latest(1, party_id=upstream.id):
        if refusal.at > (upstream.received_at or 0):
            sentence = f"Its latest SET was refused as {refusal.err} ({refusal.description})."
            yield Finding(
                "warning", "refused", sentence, "Compare the settings here with the transmitter's own."
            )
            return
    for failure in relay_failures.latest(hub, upstream, 1):
        if (age := hub.clock() - failure.at) < _RELAY_FAILURE_SHOWN_FOR:
            sentence = f"An event that it sent {span(age)} ago could not be relayed. {failure.description}"
            advice = "If receivers need that event, report it yourself. This warning lasts for a week."
            yield Finding("warning", "not relayed", sentence, advice)


def _withheld(hub: Hub, upstream: Upstream) -> Iterator[Finding]:
    """Yields warnings about events that the upstream will not send.

    SSF 8.1.1: events_delivered, not events_requested, says which types will arrive.
    """
    if upstream.events_delivered is not None:
        delivered = set(upstream.events_delivered).difference(*map(names_of, CONTROL_TYPES))
        supported = upstream.events_supported or ()
        wanted = upstream.allowed_events or [
            uri for uri in remote_stream.default_types(hub) if uri in supported
        ]
        missing = [short_name(uri) for uri in wanted if delivered.isdisjoint(names_of(uri))]
        offered = ", ".join(map(short_name, upstream.events_supported or ()))[:500]
        advice = (
            f"Choose from the types that it offers ({offered}), in its options or with --event."
            if offered
            else "Ask its operator which types it may send us."
        )
        if not delivered and _has_sent_lately(hub, upstream):
            sentence = "It has sent events in the last day, but its events_delivered lists none."
            yield Finding("warning", "types missing", sentence, "Reconnect it, to ask for them again.")
        elif not delivered:
            asked = ", ".join(missing) or "type that we asked for"
            sentence = f"It will send no events: its events_delivered has no {asked}."
            yield Finding("warning", "no events", sentence, advice)
        elif missing:
            yield Finding("warning", "types missing", f"It will not send {', '.join(missing)}.", advice)
    if str(upstream.metadata.get("default_subjects", "")).upper() == "NONE" and not upstream.has_subjects:
        sentence = "It starts streams with no subjects, so it will send no events about anyone."
        yield Finding(
            "warning",
            "no subjects",
            sentence,
            "Add each one on its page, with `ssf upstream add-subject`, or at the transmitter.",
        )


def _has_sent_lately(hub: Hub, upstream: Upstream) -> bool:
    arrivals = hub.store.arrivals.latest(100, party_id=upstream.id)
    events = (event for each in arrivals for event in hub.store.events.all(id=each.event, is_control=False))
    return any(hub.clock() - event.created_at < UNITS["d"] for event in events)
