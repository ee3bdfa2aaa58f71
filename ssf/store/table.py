"""The base class for tables of plain records. Column names come from our code, never from input."""

import secrets
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, TypeVar

from ssf.store.database import Database

Record = TypeVar("Record")
Value = TypeVar("Value")


class Meta:
    """Named single values, and a cache of values derived from the configuration."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._cache: dict[object, tuple[object, Any]] = {}

    def get(self, name: str) -> Any:
        return self._db.value("SELECT value FROM meta WHERE name = ?", [name])

    def set(self, name: str, value: object) -> None:
        self._db.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", [name, value])

    def configuration_version(self) -> object:
        return self._db.config_version.read() or self.get("configuration_version")

    def configuration_changed(self) -> None:
        with self._db.transaction():
            self._db.config_version.begin_change()
            # The version is random, because a counter would reuse a number after a rollback.
            self.set("configuration_version", secrets.randbits(63))

    def cached(self, load: Callable[..., Value], *arguments: object) -> Value:
        """Returns `load(*arguments)`, cached until any process changes the configuration.

        The cache key is `load` alone, so always pass it the same arguments.
        """
        version = self.configuration_version()
        entry = self._cache.get(load)
        if entry is None or entry[0] != version:
            entry = self._cache[load] = version, load(*arguments)
        value: Value = entry[1]
        return value


class Table(Generic[Record]):
    name: ClassVar[str]
    key: ClassVar[str] = "id"
    is_configuration: ClassVar[bool] = False
    # A table whose records have columns of a second table gives what follows SELECT, and its own row ID.
    selection: ClassVar[str | None] = None
    row_id: ClassVar[str] = "rowid"
    record: type[Record]

    def __init__(self, db: Database, meta: Meta) -> None:
        self._db = db
        self._meta = meta

    def all(self, **equal: object) -> list[Record]:
        return self._select(f"WHERE {_conditions(equal)} ORDER BY {self.row_id}", *equal.values())

    def latest(self, limit: int, before: int | None = None, **equal: object) -> list[Record]:
        """Returns rows, newest first. `before` is the row ID at which the previous page ended."""
        clauses = f"WHERE {_conditions(equal)} AND rowid < ? ORDER BY rowid DESC LIMIT ?"
        return self._select(clauses, *equal.values(), before or 2**63 - 1, limit)

    def find(self, **equal: object) -> Record | None:
        return next(iter(self._select(f"WHERE {_conditions(equal)} LIMIT 1", *equal.values())), None)

    def count(self, **equal: object) -> int:
        return int(
            self._db.value(f"SELECT count(*) FROM {self.name} WHERE {_conditions(equal)}", [*equal.values()])
        )

    def add(self, **values: object) -> Record:
        return self._select(f"WHERE {self.row_id} = ?", self._insert("INSERT", values))[0]

    def put(self, **values: object) -> int | None:
        """Inserts a row, replacing any with the same key, and returns its row ID."""
        return self._insert("INSERT OR REPLACE", values)

    def update(self, key: object, /, **values: object) -> None:
        self._write(self._update_sql(values), *values.values(), key)

    def remove(self, **equal: object) -> None:
        self._write(f"DELETE FROM {self.name} WHERE {_conditions(equal)}", *equal.values())

    def remove_before(self, column: str, moment: float, **equal: object) -> bool:
        """Deletes up to 1000 old rows, to keep the transaction short. Returns whether it deleted any."""
        old = f"SELECT rowid FROM {self.name} WHERE {column} < ? AND {_conditions(equal)} LIMIT 1000"
        sql = f"DELETE FROM {self.name} WHERE rowid IN ({old})"
        return bool(self._db.execute(sql, [moment, *equal.values()]).rowcount)

    def _select(self, clauses: str, *parameters: object) -> list[Record]:
        rows = self._db.rows(f"SELECT {self.selection or f'* FROM {self.name}'} {clauses}", parameters)
        names = rows[0].keys() if rows else ()  # sqlite3.Row looks up a name by linear search.
        return [self.record(**dict(zip(names, row, strict=True))) for row in rows]

    def _update_sql(self, columns: Iterable[str]) -> str:
        assignments = ", ".join(f"{column} = ?" for column in columns)
        return f"UPDATE {self.name} SET {assignments} WHERE {self.key} = ?"

    def _insert(self, verb: str, values: dict[str, object]) -> int | None:
        sql = f"{verb} INTO {self.name} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        return self._write(sql, *values.values())

    def _write(self, sql: str, *parameters: object) -> int | None:
        with self._db.transaction():
            if self.is_configuration:
                self._meta.configuration_changed()
            return self._db.execute(sql, parameters).lastrowid


def _conditions(equal: dict[str, object]) -> str:
    return " AND ".join(f"{column} = ?" for column in equal) or "TRUE"
