"""Each leaver's state in each action, the history of actions' results, and the operator's links."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from ssf.store.table import Table
from ssf.store.verbs import Result
from ssf.text.documents import Json

AccountState = Literal["locked", "no account", "open", "unknown"]


@dataclass(frozen=True)
class LeaverState:
    id: int
    stream: int
    application: str
    address: str | None
    address_key: str | None
    person: int | None
    event: int
    left_at: float
    reported_by: str
    returned_at: float | None
    state: AccountState
    note: str | None
    candidates: list[Json]  # The accounts that may be theirs, each with an `id` and an `address`.
    is_to_do: bool
    closed_at: float | None  # When the application first showed the lock.
    checked_at: float | None
    changed_at: float


class LeaverStates(Table[LeaverState]):
    name = "leaver_states"
    record = LeaverState

    def about(self, keys: Collection[str], people: Collection[int]) -> list[LeaverState]:
        """Returns the rows under any of these addresses or records, oldest first."""
        clauses = """WHERE address_key IN (SELECT value FROM json_each(?))
                        OR person IN (SELECT value FROM json_each(?)) ORDER BY id"""
        return self._select(clauses, list(keys), list(people))

    def to_do(self, stream: int, limit: int) -> list[LeaverState]:
        return self._select("WHERE stream = ? AND is_to_do ORDER BY id LIMIT ?", stream, limit)

    def count_to_do(self, stream: int) -> int:
        return int(
            self._db.value("SELECT count(*) FROM leaver_states WHERE stream = ? AND is_to_do", [stream])
        )

    def dismiss(self, stream: int, event: int | None) -> int:
        """Takes one event's row, or all rows, off the action's to-do list. Their states stay."""
        sql = """UPDATE leaver_states SET is_to_do = 0
                 WHERE stream = ? AND is_to_do AND event = coalesce(?, event)"""
        return self._db.execute(sql, [stream, event]).rowcount

    def anonymise(self, **equal: object) -> None:
        """An erased person's rows keep their states and times, so that the person stays in the counts."""
        nameless = dict.fromkeys(("address", "address_key", "person", "note"))
        for row in self.all(**equal):
            self.update(row.id, **nameless, candidates=[], is_to_do=False)

    def make_unknown(self, stream: int, note: str) -> None:
        sql = "UPDATE leaver_states SET state = 'unknown', note = ? WHERE stream = ? AND returned_at IS NULL"
        self._db.execute(sql, [note, stream])


@dataclass(frozen=True)
class HistoryLine:
    id: int
    event: int
    stream: int
    application: str
    at: float
    result: Result
    detail: str | None
    is_alert: bool


class ActionHistory(Table[HistoryLine]):
    name = "action_history"
    record = HistoryLine

    def of_events(self, events: list[int]) -> list[HistoryLine]:
        return self._select("WHERE event IN (SELECT value FROM json_each(?)) ORDER BY id", events)

    def alerts_after(self, line_id: int, since: float) -> list[HistoryLine]:
        return self._select("WHERE is_alert AND id > ? AND at >= ? ORDER BY id", line_id, since)


@dataclass(frozen=True)
class Link:
    id: int
    address_key: str
    person: int | None
    other_address: str | None
    stream: int | None
    account: str | None
    is_theirs: bool


class Links(Table[Link]):
    name = "links"
    record = Link
