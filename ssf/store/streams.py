"""Streams and their history."""

import math
from dataclasses import dataclass
from typing import Literal

from ssf.protocol.matching import Shape
from ssf.protocol.push import Cause
from ssf.protocol.streams import POLL, WEB_CALLBACK, DefaultSubjects, Status, current_name
from ssf.store.table import Table
from ssf.text.documents import Json

Actor = Literal["receiver", "operator", "hub"]

# This many dead letters in a row point to a fault in the stream rather than in the SETs.
_FAILING_AFTER_DEAD = 3


@dataclass(frozen=True)
class Stream:
    number: int
    id: str
    receiver_id: str
    created_at: float
    created_by: Actor
    revision: int
    audiences: list[str]
    method: str
    endpoint_url: str | None
    sealed_authorization: str | None
    events_requested: list[str] | None
    description: str | None
    default_subjects: DefaultSubjects
    subject_shapes: list[Shape]
    status: Status
    status_reason: str | None
    status_set_by: Actor
    active_at: float
    verification_asked_at: float | None
    delivered_at: float | None
    failures: int
    retry_at: float | None
    failing_since: float | None
    failure_cause: Cause | None
    failure_detail: str | None
    dead_in_a_row: int
    is_in_trouble: bool
    subject_count: int
    pending: int
    delivered: int
    dead: int
    dropped: int
    signing_secrets: list[Json]
    # The remaining fields apply only to webCallback streams.
    feed_id: str | None
    external_id: str | None
    modified_at: float | None
    confidential_jwk: Json | None
    max_retries: int | None
    max_delivery_time: int | None
    min_delivery_interval: int | None
    paced_until: float | None
    challenge: str | None
    challenged_at: float | None
    tx_err: Cause | None

    @property
    def is_failing(self) -> bool:
        return bool(self.failing_since) or self.dead_in_a_row >= _FAILING_AFTER_DEAD

    @property
    def due_at(self) -> float:
        return max(self.retry_at or 0, self.paced_until or 0)

    @property
    def is_pushed(self) -> bool:
        return current_name(self.method) != POLL


NOT_FAILING = {"failures": 0} | dict.fromkeys(
    ("retry_at", "failing_since", "failure_cause", "failure_detail")
)


class Streams(Table[Stream]):
    """Use `update` to record a stream's progress, and `revise` for changes that affect routing or sending."""

    name = "streams"
    key = "number"
    record = Stream

    def revise(self, number: int, **values: object) -> None:
        """Changes a stream's configuration and ends any back-off, so that the change is tried at once."""
        with self._db.transaction():
            self._meta.configuration_changed()
            self._db.execute("UPDATE streams SET revision = revision + 1 WHERE number = ?", [number])
            self.update(number, **{"retry_at": None, **values})
            sql = "UPDATE deliveries SET due_at = 0 WHERE stream = ? AND state = 'pending' AND due_at < ?"
            self._db.execute(sql, [number, math.inf])

    def add(self, **values: object) -> Stream:
        with self._db.transaction():
            self._meta.configuration_changed()
            return super().add(**values)

    def remove(self, **equal: object) -> None:
        with self._db.transaction():
            self._meta.configuration_changed()
            super().remove(**equal)

    def due(self, now: float) -> list[int]:
        sql = """SELECT number FROM streams
                 WHERE pending > 0 AND max(coalesce(retry_at, 0), coalesce(paced_until, 0)) <= ?"""
        return [number for (number,) in self._db.rows(sql, [now])]

    def is_backing_off(self, number: int, now: float) -> bool:
        return bool(self._db.value("SELECT retry_at > ? FROM streams WHERE number = ?", [now, number]))

    def activity(self) -> dict[int, float]:
        return dict(
            map(tuple, self._db.rows("SELECT number, active_at FROM streams WHERE status = 'enabled'"))
        )

    def failing_before(self, moment: float) -> list[Stream]:
        return self._select("WHERE status = 'enabled' AND failing_since <= ?", moment)

    def unsettled_callbacks(self) -> list[Stream]:
        return self._select(
            """WHERE status = 'enabled' AND method = ? AND coalesce(challenge, failing_since) IS NOT NULL
                   AND receiver_id IN (SELECT id FROM receivers WHERE enabled)""",
            WEB_CALLBACK,
        )

    def troubled_or(self, numbers: list[int]) -> list[Stream]:
        return self._select(
            """WHERE failing_since OR dead OR dead_in_a_row
                   OR (default_subjects = 'NONE' AND NOT subject_count)
                   OR number IN (SELECT value FROM json_each(?))""",
            numbers,
        )

    def last_delivered_at(self) -> float | None:
        moment: float | None = self._db.value("SELECT max(delivered_at) FROM streams")
        return moment

    def backlog(self) -> int:
        return int(self._db.value("SELECT total(pending) FROM streams"))

    def holding_more_than(self, count: int) -> list[Stream]:
        return self._select("WHERE status != 'disabled' AND pending > ?", count)

    def restart_timers(self, stream: Stream, now: float) -> None:
        """Restarts a stream's timers, so that time spent stopped counts as neither inactivity nor failure."""
        self.revise(stream.number, active_at=now, failures=0, failing_since=stream.failing_since and now)

    def shift_timers(self, seconds: float, now: float) -> None:
        """Shifts every stream's timers by `seconds`, after downtime or a jump of the clock.

        After a jump back, an `active_at` or `failing_since` that is not later than `now` may have been
        recorded since the jump, so it is left alone.
        """
        self._db.execute(
            """UPDATE streams SET
                   active_at = min(active_at + :seconds * (:seconds > 0 OR active_at > :now), :now),
                   failing_since = min(
                       failing_since + :seconds * (:seconds > 0 OR failing_since > :now), :now),
                   retry_at = retry_at + min(:seconds, 0),
                   paced_until = paced_until + min(:seconds, 0)""",
            {"seconds": seconds, "now": now},
        )
        if seconds < 0:
            sql = "UPDATE deliveries SET due_at = due_at + ? WHERE due_at IS NOT NULL AND state = 'pending'"
            self._db.execute(sql, [seconds])


@dataclass(frozen=True)
class HistoryEntry:
    id: int
    stream: int
    at: float
    change: Status | Literal["failing", "recovered", "held"]
    actor: Actor
    detail: str | None


class StreamHistory(Table[HistoryEntry]):
    name = "stream_history"
    record = HistoryEntry

    def after(self, change_id: int, since: float) -> list[HistoryEntry]:
        return self._select("WHERE id > ? AND at >= ? ORDER BY id LIMIT 100", change_id, since)
