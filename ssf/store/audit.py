"""The audit log: who changed what. It holds neither subjects nor secrets."""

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
