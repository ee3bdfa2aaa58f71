"""What is wrong with a stream, and what to do about it. Most SSF failures are silent."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssf.clock import UNITS, span
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.operations.health import leavers
from ssf.operations.health.findings import LEVELS, Finding, Health
from ssf.signals.events import routing
from ssf.signals.streams import duplicates, kinds, lookup
from ssf.store.actions import Action
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.store.verbs import ACTION

_UNFETCHED_AFTER = 600
_MANY_WITHOUT_ACCOUNT = 5
_CHECK_THE_CONNECTION = "Check its URL, its credential, and the rights that the credential has there."


@dataclass(frozen=True)
class StreamHealth(Health[Receiver]):
    """The health of one of a receiver's streams."""

    stream: Stream
    action: Action | None
    waiting_since: float | None


def of_streams(hub: Hub, **equal: object) -> list[StreamHealth]:
    """Returns the health of the streams that match the given column values, worst first."""
    return _of(hub, hub.store.streams.all(**equal), hub.store.deliveries.waiting_since())


def of_stream(hub: Hub, stream_id: str) -> StreamHealth:
    if found := of_streams(hub, id=stream_id):
        return found[0]
    raise lookup.not_found(stream_id)


def of_troubled_streams(hub: Hub, waiting: dict[int, float]) -> list[StreamHealth]:
    """Returns the health of only the streams that have a finding.

    Streams with no sign of trouble, of which there may be thousands, are not read from the database.
    """
    suspects = [number for number, since in waiting.items() if hub.clock() - since > _UNFETCHED_AFTER]
    streams = hub.store.streams.troubled_or([*suspects, *hub.store.meta.cached(_streams_to_check, hub)])
    return [each for each in _of(hub, streams, waiting) if each.findings]


def _streams_to_check(hub: Hub) -> list[int]:
    duplicate_of = duplicates.duplicate_of(hub)
    return [
        number
        for number, route in routing.routes(hub).items()
        if route.action
        or not route.event_types
        or any([*_not_sending(route.stream, route), *_duplicated(route, duplicate_of)])
    ]


def _of(hub: Hub, streams: list[Stream], waiting: dict[int, float]) -> list[StreamHealth]:
    routes = routing.routes(hub)
    found, duplicate_of = [], duplicates.duplicate_of(hub)
    for stream in streams:
        if route := routes.get(stream.number):
            since = waiting.get(stream.number)
            findings = [
                *(_of_action(hub, route.action, route.receiver) if route.action else ()),
                *_not_sending(stream, route),
                *_failures(hub, stream, since),
                *_receiving_nothing(stream, route),
                *_duplicated(route, duplicate_of),
            ]
            found.append(StreamHealth(route.receiver, findings, stream, route.action, since))
    return sorted(found, key=lambda each: (LEVELS.index(each.worst.level), each.party.name.lower()))


def _of_action(hub: Hub, action: Action, receiver: Receiver) -> Iterator[Finding]:
    """Yields the problems of an action, so that an action that does nothing never looks healthy."""
    if action.trial_problem:
        yield Finding("failing", "failing", action.trial_problem, _CHECK_THE_CONNECTION)
    for check in hub.store.checks.all(stream=action.stream):
        is_checked_again = check.progress or hub.clock() >= max(check.not_before, check.due_at)
        if check.problem and not (action.trial_problem or is_checked_again):
            sentence = f"The last check of its leavers did not finish. {check.problem}"
            yield Finding(
                "warning", "not checked", sentence, "Mend the cause. The hub checks again in an hour."
            )
    yield from leavers.to_do(hub, action, receiver.id)
    if not (action.is_armed or hub.store.directories.find(stream=action.stream)):
        age = hub.clock() - action.switched_at
        since = f"has been a dry run for {span(age)}" if age > UNITS["h"] else "is a dry run"
        sentence = f"It {since}: the hub looks people up in it, but locks no one."
        advice = "Look someone up as a test. Then start locking accounts, on its page or by `ssf action arm`."
        yield Finding("warning", "dry run", sentence, advice)
    missed = hub.store.deliveries.people_without_account(action.stream)
    if missed >= _MANY_WITHOUT_ACCOUNT and not hub.store.actions.has_found_someone_lately(action.stream):
        sentence = f"It found no account for the last {missed} people."
        advice = (
            "Look up someone who has one. Its credential may not see users, or their addresses may differ."
        )
        yield Finding("warning", "no accounts", sentence, advice)
    if action.origins:
        for gone in sorted(set(action.origins) - {each.origin for each in action_routes.providers(hub)}):
            sentence = f"It acts on reports from {gone.partition(':')[2]}, which has been removed."
            yield Finding("warning", "follows nothing", sentence, "Choose its providers again.")


def _not_sending(stream: Stream, route: routing.Route) -> Iterator[Finding]:
    if not route.receiver.enabled:
        yield Finding(
            "warning", "held", "Its receiver is disabled.", "Enable the receiver to send what it holds."
        )
    if stream.status == "enabled" and kinds.of(stream).is_unverified(stream):
        advice = "Its events are held until the endpoint echoes the challenge."
        yield Finding("warning", "verifying", "Its endpoint has not been verified.", advice)
    if route.action and route.action.is_held:
        cap = route.action.max_locks_per_hour
        sentence = (
            f"It has reached its cap of {cap:,} people locked in an hour, so further locks wait for you."
        )
        advice = "See who is to be locked. Then release those locks, or drop them."
        yield Finding("failing", "held", sentence, advice)
    if stream.status != "enabled":
        reason = f" ({stream.status_reason.rstrip('.')})" if stream.status_reason else ""
        effect = "It holds new events" if stream.status == "paused" else "It misses every event"
        yield Finding(
            "failing" if stream.status_set_by == "hub" else "warning",
            stream.status,
            f"The {stream.status_set_by} has {stream.status} its stream{reason}.",
            f"{effect} until it is enabled.",
        )


def _failures(hub: Hub, stream: Stream, waiting_since: float | None) -> Iterator[Finding]:
    now = hub.clock()
    if stream.failing_since and stream.status != "disabled":
        status = next((last.status for last in hub.store.attempts.latest(1, stream=stream.number)), None)
        sentence = f"Deliveries have failed for {span(now - stream.failing_since)}. {stream.failure_detail}"
        yield Finding("failing", "failing", sentence, _advice(stream, status))
    elif stream.is_failing and stream.status != "disabled":
        advice = "Each dead letter says why. Mend the cause, and replay them."
        yield Finding(
            "failing",
            "refusing",
            "It has refused all of its latest events, which are now dead letters.",
            advice,
        )
    is_fetchable = not stream.is_pushed and stream.status == "enabled"
    if is_fetchable and waiting_since and now - waiting_since > _UNFETCHED_AFTER:
        sentence = f"An event has waited {span(now - waiting_since)} to be fetched."
        yield Finding("warning", "not polled", sentence, "Check that the receiver polls and acknowledges.")
    if stream.dead:
        sentence = f"{stream.dead:,} event{'s' * (stream.dead != 1)} could not be delivered."
        yield Finding(
            "warning",
            "dead letters",
            sentence,
            "Each dead letter says why. Mend the cause and replay them, or dismiss them.",
        )


def _advice(stream: Stream, status: int | None) -> str:
    if stream.failure_cause == "tls" and "SSF_CLIENT_CERT" in (stream.failure_detail or ""):
        return "Ask the receiver which client certificate it takes. The hub keeps the events."
    if stream.failure_cause == "tls":
        return "Renew the receiver's certificate, or add its CA to SSF_CA_BUNDLE."
    if stream.failure_cause == "dnsname":
        return "Give the stream a URL whose host is on the receiver's certificate."
    if stream.failure_cause == "connection":
        return "Check the URL, and that the receiver is up and can be reached from here."
    if stream.method == ACTION and status in (200, 400, 401, 403):
        return f"{_CHECK_THE_CONNECTION} The hub keeps the events."
    if status in (401, 403):
        return "Its credential is wrong or has expired: give the stream a new one."
    if status in (301, 302, 307, 308, 404, 405, 410):
        return "Check the URL. The hub follows no redirects."
    if status == 400 or not stream.is_pushed:
        return "Check the credential, and the issuer, audience and keys that the receiver expects."
    return "The fault is on the receiver's side. The hub keeps the events and goes on trying."


def _receiving_nothing(stream: Stream, route: routing.Route) -> Iterator[Finding]:
    if not route.event_types:
        advice = "The receiver must change events_requested, or you must widen its limits."
        yield Finding("warning", "no events", "It asks for no event type that it is allowed to get.", advice)
    if stream.default_subjects == "NONE" and not stream.subject_count:
        advice = "The receiver must add some, or make a new stream under SSF_DEFAULT_SUBJECTS=ALL."
        yield Finding("warning", "no subjects", "It has no subjects, so it gets no events.", advice)


def _duplicated(route: routing.Route, duplicate_of: dict[int, routing.Route]) -> Iterator[Finding]:
    """Yields a warning if a push stream duplicates another stream of the same receiver.

    Other duplicates may be deliberate: a receiver can poll two streams, and receivers can share a gateway.
    """
    original = duplicate_of.get(route.stream.number)
    if original and route.stream.is_pushed and original.receiver.id == route.receiver.id:
        yield Finding("warning", "duplicate", duplicates.sentence(original), "Delete one of them.")
