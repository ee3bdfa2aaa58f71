"""Finds an address in the text of any table, and redacts it from free text."""

import re
from collections.abc import Iterator
from typing import Any

from ssf.store.database import Database

ERASED = "[erased]"

# Free-text columns that may quote an address and are safe to redact, as (table, column, key).
_FREE_TEXT = (
    ("action_history", "detail", "id"),
    ("actions", "trial_problem", "stream"),
    ("attempts", "detail", "id"),
    ("audit", "detail", "id"),
    ("audit", "target", "id"),
    ("checks", "problem", "stream"),
    ("checks", "why_unlisted", "stream"),
    ("deliveries", "detail", "jti"),
    ("directories", "agreed", "source_id"),
    ("directories", "held", "source_id"),
    ("events", "claims", "id"),
    ("leaver_states", "candidates", "id"),
    ("leaver_states", "mark_note", "id"),
    ("leaver_states", "note", "id"),
    ("outbox", "members", "id"),
    ("outbox", "sentence", "id"),
    ("past_deliveries", "detail", "jti"),
    ("people", "aliases", "number"),
    ("people", "name", "number"),
    ("refusals", "description", "id"),
    ("scheduled_leavings", "reason", "rowid"),
    ("state_history", "note", "id"),
    ("stream_history", "detail", "id"),
    ("streams", "failure_detail", "number"),
    ("streams", "status_reason", "number"),
    ("unknown_accounts", "name", "rowid"),
)


class TextSearch:
    def __init__(self, db: Database) -> None:
        self._db = db

    def rows(self, table: str, column: str, key: str, text: str) -> dict[Any, str]:
        """Returns the column's values that contain `text` as a whole word, by row key."""
        sql = f"SELECT {key}, CAST({column} AS TEXT) FROM {table} WHERE instr(lower({column}), ?)"
        # SQLite's lower() handles only ASCII, so the query looks for the longest ASCII part of the text.
        whole, part = _pattern(text), max(re.split(r"[^\x00-\x7f]", text), key=len).lower()
        return {row: value for row, value in self._db.rows(sql, [part]) if whole.search(value)}

    def redact(self, text: str) -> None:
        whole = _pattern(text)
        for table, column, key in _FREE_TEXT:
            rows = [
                (whole.sub(ERASED, value), row) for row, value in self.rows(table, column, key, text).items()
            ]
            self._db.execute_many(f"UPDATE {table} SET {column} = ? WHERE {key} = ?", rows)

    def tables_with(self, text: str) -> Iterator[str]:
        for (table,) in self._db.rows("SELECT name FROM sqlite_master WHERE type = 'table'"):
            columns = self._db.rows("SELECT name FROM pragma_table_info(?) WHERE type LIKE '%TEXT'", [table])
            if any(self.rows(table, name, "1", text) for (name,) in columns):
                yield table


def _pattern(text: str) -> re.Pattern[str]:
    """Matches `text` as a whole word: ann@example.com, but not joann@example.com or ann@example.com.au."""
    start = r"(?:(?<![\w.+%-])(?<!\w')|(?<=\\[nrt]))"
    return re.compile(rf"{start}{re.escape(text)}(?![\w-]|\.\w)", re.IGNORECASE)
