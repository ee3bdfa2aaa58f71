"""The operator's tasks. The people whom a task concerns are named only in its events."""

from dataclasses import dataclass
from typing import Literal

from ssf.store.table import Table
from ssf.text.documents import Json

TaskKind = Literal["offboard", "compromised", "revoke"]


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


class Tasks(Table[Task]):
    name = "tasks"
    key = "number"
    record = Task
