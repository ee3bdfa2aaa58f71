"""Making delivery attempts, and recording their effect on the stream's health."""

import time
from dataclasses import dataclass

from ssf.hub import Hub
from ssf.outbound import Connection
from ssf.outbound.retries import back_off
from ssf.protocol.push import Outcome
from ssf.signals.delivery import outcomes
from ssf.signals.streams import kinds
from ssf.signals.streams.kinds import Sender
from ssf.store.deliveries import Queued
from ssf.store.streams import NOT_FAILING, Stream
from ssf.store.verbs import ACHIEVED


@dataclass
class Attempt:
    queued: Queued
    stream: Stream  # A snapshot from when the attempt began.
    at: float
    duration: float
    outcome: Outcome


def attempt(hub: Hub, connection: Connection, sender: Sender, stream: Stream, queued: Queued) -> Attempt:
    at, started = hub.clock(), time.monotonic()
    outcome = sender(connection, queued)
    return Attempt(queued, stream, at, time.monotonic() - started, outcome)


def record(hub: Hub, attempts: list[Attempt]) -> None:
    """Stores a batch of one stream's attempts in one commit. If the commit is lost, they are repeated."""
    store, stream = hub.store, attempts[0].stream
    with store.transaction():
        store.attempts.insert((each.queued.jti, each.at, each.duration, each.outcome) for each in attempts)
        for each in attempts:
            if each.outcome.result == "failed":
                note_failure(hub, each.stream, each.queued.jti, each.outcome)
            elif each.stream.failing_since and each.outcome.status:
                store.streams.update(stream.number, **NOT_FAILING)
        accepted = [each.queued.jti for each in attempts if each.outcome.result == "delivered"]
        refused = {each.queued.jti: each.outcome.detail for each in attempts if _is_dead(hub, each)}
        not_achieved = {each.queued.jti for each in attempts if each.outcome.effect not in (None, *ACHIEVED)}
        outcomes.finish(hub, stream.number, accepted, refused, not_achieved)
        for each in attempts:
            kinds.of(each.stream).after_attempt(hub, stream.number, each.queued, each.outcome)


def _is_dead(hub: Hub, attempt: Attempt) -> bool:
    """True if the SET was refused, and the stream still has the endpoint URL that refused it."""
    stream = attempt.stream
    return attempt.outcome.result == "refused" and bool(
        hub.store.streams.find(number=stream.number, endpoint_url=stream.endpoint_url)
    )


def note_failure(hub: Hub, as_it_was: Stream, jti: str, outcome: Outcome) -> None:
    """Counts a failed attempt, marks the stream as failing and schedules its retry."""
    store, now = hub.store, hub.clock()
    store.counters.add(now, {"failed": 1})
    if not store.deliveries.find(jti=jti):  # Its person was erased meanwhile, and the answer may name them.
        return
    if outcome.may_be_the_sets_fault:
        store.deliveries.count_answered_failure(jti)
    stream = store.streams.find(number=as_it_was.number)
    # The failure is ignored if the stream has been revised since the attempt began, or is already backing
    # off, so that concurrent failures cause only one back-off.
    if stream is None or stream.revision != as_it_was.revision or (stream.retry_at or 0) > now:
        return
    store.streams.update(
        stream.number,
        failures=stream.failures + 1,
        retry_at=now + back_off(hub.settings.retry_schedule, stream.failures + 1, outcome.retry_after),
        failing_since=stream.failing_since or now,
        failure_cause=outcome.cause,
        failure_detail=outcome.detail,
    )
