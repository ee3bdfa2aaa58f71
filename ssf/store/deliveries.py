"""Deliveries, which are each stream's queue, and the record of each attempt to push one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import takewhile
from typing import Literal, NamedTuple, get_args

from ssf.clock import unique_ids
from ssf.protocol.push import Cause, Outcome
from ssf.protocol.subjects import Subject
from ssf.store.table import Table
from ssf.store.verbs import Result
from ssf.text.documents import Json

State = Literal["pending", "delivered", "dead", "dropped"]

# Bounds the memory that one read of a queue can take, however large its events are.
_MAX_READ_BYTES = 4 * 1024 * 1024


class Lane(IntEnum):
    """A queue is ordered by lane, and then by event."""

    STATUS = 0
    VERIFICATION = 1
    EVENTS = 2


@dataclass(frozen=True)
class Delivery:
    event: int
    stream: int
    jti: str
    lane: int
    state: State
    queued_at: float
    finished_at: float | None
    answered_failures: int
    detail: str | None
    result: Result | None
    due_at: float | None  # Set if the delivery is retried by itself, and infinite while it is held.


@dataclass(slots=True)
class Queued:
    """A pending delivery, with everything needed to build its SET."""

    event: int
    jti: str
    queued_at: float
    answered_failures: int
    created_at: float
    type: str
    subject: Subject
    claims: Json
    txn: str
    toe: int | None
    address: str | None


class Finished(NamedTuple):
    event: int
    jti: str
    lane: int
    queued_at: float


class Deliveries(Table[Delivery]):
    name = "deliveries"
    record = Delivery

    def queue(self, pairs: Sequence[tuple[int, int]], lane: Lane, now: float) -> int:
        """Queues (event, stream) pairs. A finished delivery is queued again, and keeps its original jti."""
        jtis = unique_ids(now, len(pairs))
        # One statement inserts them all, since each further one is slower inside a savepoint.
        return self._db.execute(
            """INSERT INTO deliveries (event, stream, jti, lane, queued_at)
               SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]'),
                      json_extract(value, '$[2]'), ?, ?
               FROM json_each(?) WHERE TRUE
               ON CONFLICT (event, stream) DO UPDATE SET
                   state = 'pending', queued_at = excluded.queued_at,
                   finished_at = NULL, answered_failures = 0, detail = NULL, result = NULL, due_at = NULL
               WHERE state != 'pending'""",
            [int(lane), now, [(*pair, jti) for pair, jti in zip(pairs, jtis, strict=True)]],
        ).rowcount

    def pending(self, stream: int, last_lane: Lane, limit: int) -> list[Queued]:
        """Returns the head of a stream's queue, without the deliveries that are deferred."""
        clauses = "stream = ? AND due_at IS NULL AND lane <= ? ORDER BY lane, event LIMIT ?"
        return self._queued(clauses, stream, int(last_lane), limit)

    def due_again(self, stream: int, now: float) -> list[Queued]:
        """Returns the deferred delivery that has been due for longest, if there is one."""
        return self._queued("stream = ? AND due_at <= ? ORDER BY due_at, event LIMIT 1", stream, now)

    def failing(self, stream: int, limit: int) -> list[Delivery]:
        """Returns the deferred deliveries whose result is `failed` so far."""
        clauses = (
            "WHERE stream = ? AND state = 'pending' AND due_at IS NOT NULL AND result IS NOT NULL LIMIT ?"
        )
        return self._select(clauses, stream, limit)

    def defer(self, jti: str, due_at: float) -> None:
        self._db.execute("UPDATE deliveries SET due_at = ? WHERE jti = ?", [due_at, jti])

    def end_hold(self, stream: int) -> None:
        sql = "UPDATE deliveries SET due_at = NULL WHERE stream = ? AND state = 'pending' AND due_at = ?"
        self._db.execute(sql, [stream, math.inf])

    def _queued(self, clauses: str, *parameters: object) -> list[Queued]:
        head, size = [], 0
        with self._db.cursor(
            f"""SELECT length(subject) + length(claims), event, jti, queued_at, answered_failures,
                       created_at, type, subject, claims, txn, toe, address
                FROM deliveries CROSS JOIN events ON id = event WHERE state = 'pending' AND {clauses}""",
            parameters,
        ) as rows:
            for length, *columns in rows:
                head.append(Queued(*columns))
                if (size := size + length) > _MAX_READ_BYTES:
                    break
        return head

    def count_pending(self, stream: int, last_lane: Lane, limit: int) -> int:
        count: int = self._db.value(
            """SELECT count(*) FROM (
                   SELECT 1 FROM deliveries WHERE stream = ? AND state = 'pending' AND lane <= ? LIMIT ?)""",
            [stream, int(last_lane), limit],
        )
        return count

    def finish(
        self, stream: int, jtis: list[str], state: State, detail: str | None, now: float
    ) -> list[Finished]:
        """Sets the final state of unfinished deliveries, and returns those that it changed.

        Dropped deliveries count as unfinished, because a SET that was dropped in flight can still arrive.
        """
        unfinished = """jti IN (SELECT value FROM json_each(?)) AND +stream = ?
                        AND state IN ('pending', 'dropped')"""
        with self._db.transaction():  # Two statements, because RETURNING needs SQLite 3.35.
            rows = self._db.rows(
                f"SELECT event, jti, lane, queued_at FROM deliveries WHERE {unfinished}", [jtis, stream]
            )
            self._db.execute(
                f"UPDATE deliveries SET state = ?, detail = ?, finished_at = ? WHERE {unfinished}",
                [state, detail, now, jtis, stream],
            )
        return [Finished(*row) for row in rows]

    def give_up(
        self, stream: int, lanes: Iterable[Lane], state: State, detail: str, now: float, of: State = "pending"
    ) -> int:
        return self._db.execute_many(
            """UPDATE deliveries SET state = ?, detail = ?, finished_at = ?
               WHERE stream = ? AND state = ? AND lane = ?""",
            [(state, detail, now, stream, of, int(lane)) for lane in lanes],
        )

    def dismiss(self, stream: int, jti: str | None, now: float) -> int:
        """Drops dead letters, and an action's failures that are still being retried. Returns how many."""
        return self._db.execute(
            """UPDATE deliveries SET state = 'dropped', finished_at = coalesce(finished_at, ?),
                                     detail = coalesce(detail || ' ', '') || 'It was dismissed.'
               WHERE stream = ? AND jti = coalesce(?, jti)
                 AND state IN ('dead', 'pending') AND (state = 'dead' OR result IS NOT NULL)""",
            [now, stream, jti],
        ).rowcount

    def drop_dead(self, stream: int, events: list[int], why: str) -> None:
        self._db.execute(
            """UPDATE deliveries SET state = 'dropped', detail = coalesce(detail || ' ', '') || ?
               WHERE event IN (SELECT value FROM json_each(?)) AND stream = ? AND +state = 'dead'""",
            [why, events, stream],
        )

    def note_result(self, jti: str, result: Result | None, detail: str | None, at: float | None) -> None:
        """Records an action's result. `at` is None for a delivery that is still pending."""
        sql = """UPDATE deliveries SET result = ?, detail = ?, finished_at = ?
                 WHERE jti = ? AND state != 'dropped'"""
        self._db.execute(sql, [result, detail, at, jti])

    def of_stream(
        self, stream: int, state: State, limit: int = -1, lane: Lane = Lane.EVENTS
    ) -> list[Delivery]:
        """Returns a stream's deliveries in this state and lane, newest first."""
        clauses = "WHERE stream = ? AND state = ? AND lane = ? ORDER BY event DESC LIMIT ?"
        return self._select(clauses, stream, state, int(lane), limit)

    def latest_of(self, stream: int, limit: int) -> list[Delivery]:
        """Returns a stream's latest deliveries in any state, with control events. Each part has an index."""
        parts = (self.of_stream(stream, state, limit, lane) for state in get_args(State) for lane in Lane)
        return sorted((each for part in parts for each in part), key=lambda each: -each.event)[:limit]

    def people_without_account(self, stream: int) -> int:
        """Counts the people with no account since the action last found one, in its latest 100 results."""
        rows = self._db.rows(
            """SELECT result, lower(subject) FROM deliveries CROSS JOIN events ON id = event
               WHERE stream = ? AND state = 'delivered' AND lane = ? ORDER BY event DESC LIMIT 100""",
            [stream, int(Lane.EVENTS)],
        )
        looked_up = (row for row in rows if row[0] not in ("protected", "superseded", "skipped"))
        return len({subject for _, subject in takewhile(lambda row: row[0] == "no account", looked_up)})

    def count_answered_failure(self, jti: str) -> None:
        self._db.execute(
            "UPDATE deliveries SET answered_failures = answered_failures + 1 WHERE jti = ?", [jti]
        )

    def waiting_since(self) -> dict[int, float]:
        """Returns, for each stream with a backlog, when the event at the head of its queue was queued."""
        rows = self._db.rows(
            """SELECT number, (SELECT queued_at FROM deliveries WHERE stream = number AND state = 'pending'
                               ORDER BY lane, event LIMIT 1),
                              (SELECT queued_at FROM deliveries WHERE stream = number AND state = 'pending'
                               AND lane = ? ORDER BY event LIMIT 1)
               FROM streams WHERE pending > 0""",
            [int(Lane.EVENTS)],
        )
        return {number: first_event or first for number, first, first_event in rows}

    def of_events(self, events: list[int]) -> list[Delivery]:
        return self._select("WHERE event IN (SELECT value FROM json_each(?))", events)

    def dead_letters(self, stream: int, limit: int, after: int = 0) -> list[Delivery]:
        """Returns a stream's dead letters, oldest first. The query lists every lane to use the index."""
        clauses = (
            "WHERE stream = ? AND state = 'dead' AND lane IN (?, ?, ?) AND event > ? ORDER BY event LIMIT ?"
        )
        return self._select(clauses, stream, *map(int, Lane), after, limit)


@dataclass(frozen=True)
class PastDelivery:
    """A delivery on a stream that has since been deleted."""

    event: int
    stream_id: str
    receiver: str
    jti: str
    state: State
    queued_at: float
    finished_at: float
    detail: str | None
    result: Result | None


class PastDeliveries(Table[PastDelivery]):
    name = "past_deliveries"
    record = PastDelivery

    def keep(self, stream: int, now: float) -> None:
        """Copies the deliveries of a stream that is about to be deleted. Pending ones become dropped."""
        self._db.execute(
            """INSERT INTO past_deliveries
               SELECT event, streams.id, receivers.name, jti, iif(state = 'pending', 'dropped', state),
                      queued_at, coalesce(finished_at, ?),
                      iif(state = 'pending', 'The stream was deleted.', detail), result
               FROM streams JOIN receivers ON receivers.id = receiver_id JOIN deliveries ON stream = number
               WHERE number = ?""",
            [now, stream],
        )

    def of_events(self, events: list[int]) -> list[PastDelivery]:
        return self._select("WHERE event IN (SELECT value FROM json_each(?))", events)


@dataclass(frozen=True)
class StoredAttempt:
    id: int
    event: int
    stream: int
    at: float
    duration: float
    result: str
    status: int | None
    cause: Cause | None
    detail: str | None


class Attempts(Table[StoredAttempt]):
    name = "attempts"
    record = StoredAttempt

    def insert(self, attempts: Iterable[tuple[str, float, float, Outcome]]) -> None:
        """Stores attempts, each given as (jti, start time, duration, outcome)."""
        self._db.execute_many(
            """INSERT INTO attempts (event, stream, at, duration, result, status, cause, detail)
               SELECT event, stream, ?, ?, ?, ?, ?, ? FROM deliveries WHERE jti = ?""",
            [(at, took, o.result, o.status, o.cause, o.detail, jti) for jti, at, took, o in attempts],
        )
