"""Numbered migrations. Never edit a released migration: add a new file instead."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path

from ssf.errors import Unavailable
from ssf.store.database import Database
from ssf.store.upgrades import UPGRADES

MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))


def migrate(db: Database) -> None:
    """Applies the missing migrations in one transaction, so that a failure leaves the database unchanged."""
    if _version(db) == len(MIGRATIONS):
        return
    with db.transaction():
        version = _version(db)
        for migration in MIGRATIONS[version:]:
            for statement in _statements(migration.read_text()):
                db.execute(statement)
        for number, upgrade in UPGRADES.items():
            if version < number:
                upgrade(db)
        db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _version(db: Database) -> int:
    return check_version(db.value("PRAGMA user_version"))


def check_version(version: int) -> int:
    if version > len(MIGRATIONS):
        raise Unavailable(
            f"the database was written by a newer release (format {version}, and this one reads up to "
            f"{len(MIGRATIONS)}); upgrade SSF Hub"
        )
    return version


def _statements(script: str) -> Iterator[str]:
    """Splits a script into statements, because executescript would commit the transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
