"""One attempt to push one SET (RFC 8935), and what attempts do to their stream's health."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace

from ssf.hub import Hub
from ssf.outbound import Connection, OutboundError
from ssf.protocol.callbacks import read_challenge_answer
from ssf.protocol.event_types import CHALLENGE
from ssf.protocol.profiles import Inexpressible
from ssf.protocol.push import Outcome, back_off, read_answer
from ssf.store.deliveries import Queued
from ssf.store.streams import NOT_FAILING, Stream
from ssf.transmitter import callbacks, outcomes, streams
from ssf.transmitter.routing import Route
from ssf.transmitter.writing import SetWriter

# A shorter one could be any word of a sentence.
_SHORTEST_TOKEN = 6
_REDACTED = "[credential]"

_failures_turn = threading.Lock()
_PAUSE_BETWEEN_FAILURES = 0.01


@dataclass(frozen=True)
class Target:
    """Where a stream's SETs go and how, worked out once for many attempts."""

    route: Route
    writer: SetWriter
    headers: dict[str, str]

    @classmethod
    def of(cls, hub: Hub, route: Route) -> "Target":
        writer = SetWriter(hub, route)
        headers = {"Content-Type": writer.media_type, "Accept": "application/json"}
        if credential := streams.authorization_header(hub, route.stream):
            headers["Authorization"] = credential
        return cls(route, writer, headers)


@dataclass
class Attempt:
    queued: Queued
    stream: Stream  # As it was when the attempt began.
    at: float
    duration: float
    outcome: Outcome


def attempt(hub: Hub, connection: Connection, target: Target, queued: Queued) -> Attempt:
    stream, at, started = target.route.stream, hub.clock(), time.monotonic()
    try:
        token = target.writer.write(queued)
        timeout = min(hub.settings.push_timeout, stream.max_delivery_time or math.inf)
        answer = connection.request(
            "POST", stream.endpoint_url or "", target.headers, token.encode(), timeout=timeout
        )
        if queued.type == CHALLENGE:
            outcome = read_challenge_answer(answer.status, answer.body, queued.claims["confirmChallenge"])
        else:
            outcome = read_answer(answer.status, answer.body, answer.headers["Retry-After"], hub.clock())
    except Inexpressible as error:
        outcome = Outcome("refused", detail=error.description)
    except OutboundError as error:
        outcome = Outcome("failed", cause=error.cause, detail=error.description)
    outcome = _without_credential(outcome, target.headers.get("Authorization"))
    return Attempt(queued, stream, at, time.monotonic() - started, outcome)


def _without_credential(outcome: Outcome, credential: str | None) -> Outcome:
    """A receiver may quote it, and its words are stored and shown."""
    if not (credential and outcome.detail):
        return outcome
    token = credential.rpartition(" ")[2]
    secret = token if len(token) >= _SHORTEST_TOKEN else credential
    # A long one has lost its end, where the receiver's words were cut.
    before, start, _ = outcome.detail.replace(secret, _REDACTED).partition(secret[:32])
    return replace(outcome, detail=before + (_REDACTED if start else ""))


def record(hub: Hub, attempts: list[Attempt]) -> None:
    """Store some of one stream's attempts, in one commit."""
    store, stream = hub.store, attempts[0].stream
    has_failed = any(each.outcome.result == "failed" for each in attempts)
    with _in_turn() if has_failed else nullcontext(), store.transaction():
        store.attempts.insert((each.queued.jti, each.at, each.duration, each.outcome) for each in attempts)
        for each in attempts:
            if each.outcome.result == "failed":
                _note_failure(hub, each)
            elif each.stream.failing_since and each.outcome.status:
                store.streams.update(stream.number, **NOT_FAILING)
        accepted = [each.queued.jti for each in attempts if each.outcome.result == "delivered"]
        refused = {each.queued.jti: each.outcome.detail for each in attempts if _is_dead(hub, each)}
        outcomes.settle(hub, stream.number, accepted, refused)
        if stream.is_callback:
            for each in attempts:
                callbacks.after_attempt(hub, stream.number, each.queued, each.outcome)


@contextmanager
def _in_turn() -> Iterator[None]:
    """In an outage many streams fail together. They queue here, and leave room for the healthy ones."""
    is_crowded = _failures_turn.locked()
    with _failures_turn:
        if is_crowded:
            time.sleep(_PAUSE_BETWEEN_FAILURES)
        yield


def _is_dead(hub: Hub, attempt: Attempt) -> bool:
    """A refusal counts only if the stream still leads where it came from."""
    stream = attempt.stream
    return attempt.outcome.result == "refused" and bool(
        hub.store.streams.find(number=stream.number, endpoint_url=stream.endpoint_url)
    )


def _note_failure(hub: Hub, failed: Attempt) -> None:
    store, now, outcome = hub.store, hub.clock(), failed.outcome
    store.tallies.add(now, {"failed": 1})
    if outcome.may_be_the_sets_fault:
        store.deliveries.count_answered_failure(failed.queued.jti)
    stream = store.streams.find(number=failed.stream.number)
    # Once the stream has changed this failure is old news, and several at once make one back-off.
    if stream is None or stream.revision != failed.stream.revision or (stream.retry_at or 0) > now:
        return
    store.streams.update(
        stream.number,
        failures=stream.failures + 1,
        retry_at=now + back_off(hub.settings.retry_schedule, stream.failures + 1, outcome.retry_after),
        failing_since=stream.failing_since or now,
        failure_cause=outcome.cause,
        failure_detail=outcome.detail,
    )
