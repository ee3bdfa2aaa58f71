"""Each action's latest check, and the accounts that it found of no one known."""

from collections.abc import Iterable
from dataclasses import dataclass

from ssf.store.table import Table


@dataclass(frozen=True)
class Check:
    stream: int
    due_at: float
    not_before: float
    progress: str | None
    finished_at: float | None
    problem: str | None
    why_unlisted: str | None


class Checks(Table[Check]):
    name = "checks"
    key = "stream"
    record = Check

    def request(self, stream: int, due_at: float) -> None:
        """Brings the next check forward. An action that has never been checked is due anyway."""
        self._db.execute("UPDATE checks SET due_at = ?1 WHERE stream = ?2 AND due_at > ?1", [due_at, stream])


@dataclass(frozen=True)
class UnknownAccount:
    stream: int
    account: str
    name: str | None
    is_not_a_person: bool


class UnknownAccounts(Table[UnknownAccount]):
    name = "unknown_accounts"
    record = UnknownAccount

    def page(self, stream: int, limit: int, offset: int) -> list[UnknownAccount]:
        clauses = "WHERE stream = ? ORDER BY is_not_a_person, rowid LIMIT ? OFFSET ?"
        return self._select(clauses, stream, limit, offset)

    def count_unmarked(self, stream: int, most: int) -> int:
        sql = """SELECT count(*) FROM (
                     SELECT 1 FROM unknown_accounts WHERE stream = ? AND is_not_a_person = 0 LIMIT ?)"""
        return int(self._db.value(sql, [stream, most]))

    def put_all(self, stream: int, names: Iterable[tuple[str, str | None]]) -> None:
        """Stores accounts, each given as its ID and name. A mark that one has stays."""
        self._db.execute_many(
            """INSERT INTO unknown_accounts (stream, account, name) VALUES (?, ?, ?)
               ON CONFLICT (stream, account) DO UPDATE SET name = excluded.name""",
            [(stream, *each) for each in names],
        )

    def remove_unmarked(self, stream: int, accounts: Iterable[str]) -> None:
        sql = "DELETE FROM unknown_accounts WHERE stream = ? AND account = ? AND NOT is_not_a_person"
        self._db.execute_many(sql, [(stream, each) for each in accounts])
