"""The alerts that have yet to be accepted, once for each recipient."""

from dataclasses import dataclass

from ssf.store.table import Table
from ssf.text.documents import Json


@dataclass(frozen=True)
class Outgoing:
    id: int
    recipient: str
    created_at: float
    sentence: str
    members: Json
    failures: int
    retry_at: float
    problem: str | None


class Outbox(Table[Outgoing]):
    name = "outbox"
    record = Outgoing

    def first_of_each(self) -> list[Outgoing]:
        return self._select("WHERE id IN (SELECT min(id) FROM outbox GROUP BY recipient) ORDER BY id")
