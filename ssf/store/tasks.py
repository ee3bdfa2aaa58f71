"""The operator's tasks, and those that wait for their time. Once run, only a task's events name people."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Literal

from ssf.store.table import Table
from ssf.text.documents import Json

TaskKind = Literal["offboard", "compromised", "revoke", "undo"]


@dataclass(frozen=True)
class Task:
    number: int
    txn: str
    kind: TaskKind
    at: float
    actor: str
    people: int
    unread: int
    erased: list[Json]  # For each person who has been erased, their result by application.
    left_at: float | None  # The date of leaving, if the operator gave one.


class Tasks(Table[Task]):
    name = "tasks"
    key = "number"
    record = Task


@dataclass(frozen=True)
class ScheduledLeaving:
    address_key: str
    address: str
    person: int | None
    txn: str
    due_at: float
    origin: str
    actor: str
    reason: str | None
    unread: int


class ScheduledLeavings(Table[ScheduledLeaving]):
    name = "scheduled_leavings"
    record = ScheduledLeaving
    is_configuration = True  # So that a hub with nothing scheduled can tell that from its cache.

    def soonest(self, limit: int = -1) -> list[ScheduledLeaving]:
        return self._select("ORDER BY due_at, rowid LIMIT ?", limit)

    def put_all(self, leavings: Iterable[Json]) -> None:
        columns = [each.name for each in fields(ScheduledLeaving)]
        sql = f"INSERT INTO scheduled_leavings VALUES ({', '.join(f':{each}' for each in columns)})"
        with self._db.transaction():
            self._meta.configuration_changed()
            self._db.execute_many(sql, leavings)

    def remove_addresses(self, keys: list[str]) -> list[ScheduledLeaving]:
        """Returns the leavings that it removed."""
        condition = "WHERE address_key IN (SELECT value FROM json_each(?))"
        if found := self._select(condition, keys):
            self._write(f"DELETE FROM scheduled_leavings {condition}", keys)
        return found
