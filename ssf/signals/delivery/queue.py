"""A pushed stream's queue: which delivery goes next, and when the results are recorded."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from ssf.hub import Hub
from ssf.outbound import Connection
from ssf.protocol.event_types import CONTROL_TYPES
from ssf.protocol.subjects import Subject, email_subject, identities, own_identities
from ssf.signals.delivery import attempts
from ssf.signals.delivery.attempts import Attempt
from ssf.signals.events import routing
from ssf.signals.streams import kinds, status
from ssf.signals.streams.kinds import Sender
from ssf.store.deliveries import Lane, Queued
from ssf.store.streams import Stream

# How many pending deliveries are read from the database at a time.
WINDOW = 128
# Successes share one commit for this many seconds. After a crash, unrecorded SETs are sent again with the
# same jti.
RECORD_INTERVAL = 0.25
# After the receiver has answered a SET with this many failures, the SET is a suspect: a later SET is sent
# ahead of it, to find out whether the suspect or the whole stream is at fault.
SUSPECT_AFTER = 4
# How many pending deliveries are then searched for a SET about another subject.
SUSPECT_WINDOW = 5000


class StreamQueue:
    """Sends one stream's deliveries.

    Several threads may call `step` at once. The queue calls `on_more` when it has work for another thread.
    """

    def __init__(self, hub: Hub, number: int, on_more: Callable[[], None] = lambda: None) -> None:
        self.concurrency = 1
        self.due_at = 0.0
        self._hub = hub
        self._number = number
        self._on_more = on_more
        self._lock = threading.Lock()
        self._version: object = None
        self._target: tuple[Sender, Stream] | None = None
        self._window: list[Queued] = []
        self._in_flight: dict[str, Queued] = {}
        self._unrecorded: list[Attempt] = []
        self._recorded_at = 0.0
        # `_suspect` is the jti of a failing SET that a later SET is about to overtake. `_overtaken` has the
        # jtis of the suspects that were overtaken by a SET that the receiver accepted.
        self._suspect: str | None = None
        self._overtaken: set[str] = set()

    def step(self, connection: Connection) -> bool:
        """Makes the next attempt. Returns False if no delivery is due."""
        with self._lock:
            suspect, self._suspect = self._suspect, None
            queued = self._claim(suspect)
            target, has_more = self._target, bool(self._window)
        if queued is None or target is None:
            return False
        if has_more and self.concurrency > 1:
            self._on_more()
        try:
            attempt = attempts.attempt(self._hub, connection, *target, queued)
        except BaseException:
            with self._lock:
                del self._in_flight[queued.jti]
                self._window = []
            raise
        with self._lock:
            self._settle(attempt, suspect if suspect != queued.jti else None)
        return True

    def record(self) -> None:
        with self._lock:
            self._record()

    def _claim(self, suspect: str | None) -> Queued | None:
        if time.monotonic() - self._recorded_at > RECORD_INTERVAL:
            self._record()
        is_current = self._window and self._version == self._hub.store.meta.configuration_version()
        queued = self._choose(suspect) if is_current else None
        if queued is None:
            self._read_window(has_suspect=suspect is not None)
            queued = self._choose(suspect)
        if queued:
            self._window.remove(queued)
            self._in_flight[queued.jti] = queued
        return queued

    def _choose(self, suspect: str | None) -> Queued | None:
        if self._target is None or not self._window:
            return None
        _, stream = self._target
        if len(self._in_flight) >= (1 if _sends_one_at_a_time(stream) else self.concurrency):
            return None
        if any(each.type in CONTROL_TYPES for each in self._in_flight.values()):
            return None  # A control event must arrive ahead of the backlog.
        if suspect == self._window[0].jti and not kinds.of(stream).is_paced(stream):
            # The SET with the fewest failures is tried, so that a second bad SET cannot make a working stream
            # look broken.
            others = (each for each in self._unblocked(own_identities) if each.jti != suspect)
            if other := min(others, key=lambda each: each.answered_failures, default=None):
                return other
        if stream.due_at > self._hub.clock():
            return None
        return next(self._unblocked(identities), None) if self._in_flight else self._window[0]

    def _unblocked(self, named_by: Callable[[Subject], frozenset[str]]) -> Iterator[Queued]:
        """Yields the SETs that share no subject identifier with a SET in flight or earlier in the window."""

        def names(queued: Queued) -> frozenset[str]:
            own = named_by(queued.subject)
            return own | identities(email_subject(queued.address)) if queued.address else own

        busy = {each for queued in self._in_flight.values() for each in names(queued)}
        for queued in self._window:
            own = names(queued)
            if busy.isdisjoint(own):
                yield queued
            busy |= own

    def _read_window(self, *, has_suspect: bool) -> None:
        self._record()
        store = self._hub.store
        self._version, self._target, self._window = store.meta.configuration_version(), None, []
        route, stream = routing.routes(self._hub).get(self._number), store.streams.find(number=self._number)
        if route is None or stream is None:
            return
        route = replace(route, stream=stream)
        self.concurrency, self.due_at = route.receiver.push_concurrency, stream.due_at
        lane = status.last_open_lane(route)
        if lane is None or not stream.is_pushed or stream.pending <= len(self._in_flight):
            return
        if stream.due_at > self._hub.clock() and not has_suspect:
            return
        # A failing stream is unlikely to get past its first delivery, so only that one is read.
        size = SUSPECT_WINDOW if has_suspect else 1 if _sends_one_at_a_time(stream) else WINDOW
        head = store.deliveries.pending(stream.number, lane, size + len(self._in_flight))
        if not head and lane == Lane.EVENTS:
            # Retries go one at a time, so that a new event never waits for many.
            head = store.deliveries.due_again(stream.number, self._hub.clock())
        if not head:
            return
        self._target = kinds.of(stream).sender(self._hub, route), stream
        self._window = [queued for queued in head if queued.jti not in self._in_flight]

    def _settle(self, attempt: Attempt, overtaken: str | None) -> None:
        queued, outcome = attempt.queued, attempt.outcome
        del self._in_flight[queued.jti]
        if outcome.may_be_the_sets_fault and queued.jti in self._overtaken:
            detail = f"{outcome.detail} It accepted a later event meanwhile, so this one was set aside."
            attempt.outcome = replace(outcome, result="refused", detail=detail)
        elif (
            outcome.may_be_the_sets_fault and not overtaken and queued.answered_failures + 1 >= SUSPECT_AFTER
        ):
            self._suspect = queued.jti
        elif outcome.result == "delivered" and outcome.status and overtaken:
            self._overtaken.add(overtaken)
        self._overtaken.discard(queued.jti)
        self._unrecorded.append(attempt)
        if outcome.result != "delivered" or _sends_one_at_a_time(attempt.stream):
            # Emptying the window causes this attempt to be recorded before anything else is sent.
            self._window = []

    def _record(self) -> None:
        if self._unrecorded:
            attempts.record(self._hub, self._unrecorded)
            self._unrecorded = []
            self._recorded_at = time.monotonic()


def _sends_one_at_a_time(stream: Stream) -> bool:
    """True if the outcome of each attempt decides when, or whether, the next attempt is made."""
    kind = kinds.of(stream)
    return bool(stream.failing_since) or kind.is_unverified(stream) or kind.is_paced(stream)
