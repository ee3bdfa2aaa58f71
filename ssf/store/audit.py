"""The audit log: who changed what. It holds neither subjects nor secrets."""

from collections.abc import Collection
from dataclasses import dataclass

from ssf.store.table import Table


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: float
    actor: str
    action: str
    target: str
    detail: str | None


class Audit(Table[AuditEntry]):
    name = "audit"
    record = AuditEntry

    def receivers_of_streams(self, ids: Collection[str]) -> dict[str, str]:
        """Maps those of the IDs that are or were a stream's to the name of its receiver."""
        sql = """SELECT target, detail FROM audit WHERE action = 'create stream'
                   AND detail IS NOT NULL AND target IN (SELECT value FROM json_each(?))"""
        return {row[0]: row[1] for row in self._db.rows(sql, [list(ids)])}
