"""A snapshot is a copy of the database with one more table, which holds the instance's secret."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ssf.errors import Invalid
from ssf.store.database import Database
from ssf.store.schema import check_version

# A restore moves the previous data to a subfolder of the instance whose name starts with this.
REPLACED_PREFIX = "replaced-"

_NO_BACKUP = "it is not a whole backup of SSF Hub"


def write(db: Database, target: Path, secret: bytes) -> None:
    """Writes a snapshot to `target`, which must be an empty file. The copy blocks no writer."""
    db.rows("VACUUM INTO ?", [str(target)])
    with _opened(target) as snapshot:
        snapshot.execute("CREATE TABLE backup AS SELECT ? AS secret", [secret])


def is_snapshot_with(path: Path, secret: bytes) -> bool:
    try:
        with _opened(path, "ro") as snapshot:
            return bool(snapshot.execute("SELECT 1 FROM backup WHERE secret = ?", [secret]).fetchone())
    except Invalid:
        return False


def check_header(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise Invalid(f"{_NO_BACKUP}, nor any SQLite file")


def unpack(path: Path, now: float, actor: str) -> bytes:
    """Checks a snapshot, turns it into a plain database in place, and returns its secret."""
    with _opened(path) as snapshot:
        if snapshot.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            raise Invalid("it is damaged")
        check_version(snapshot.execute("PRAGMA user_version").fetchone()[0])
        secret: bytes = snapshot.execute("SELECT secret FROM backup").fetchone()[0]
        snapshot.execute("PRAGMA secure_delete = ON")
        snapshot.execute("DROP TABLE backup")
        _note_restore(snapshot, now, actor)
    return secret


def _note_restore(db: sqlite3.Connection, now: float, actor: str) -> None:
    """Ends sessions and disarms actions, since the backup knows of no one who was removed or came back later.

    This runs before the file is in place, and so on any released format.
    """
    db.execute("DELETE FROM tokens WHERE role = 'admin'")
    tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
    if "checks" in tables:
        db.execute("DELETE FROM checks")
        db.execute("DELETE FROM outbox")
        db.execute(
            """UPDATE leaver_states SET state = 'unknown', note = 'It has not been checked since a restore.'
               WHERE kind = 'action' AND state IN ('locked', 'no account') AND NOT is_past"""
        )
    if "actions" in tables:
        db.execute("UPDATE actions SET is_armed = 0, switched_at = ? WHERE is_armed", [now])
    db.execute(
        "INSERT INTO audit (at, actor, action, target) VALUES (?, ?, 'restore backup', '')", [now, actor]
    )


def holds_data(path: Path) -> bool:
    """Returns whether the database holds more than a first start creates, or exists but cannot be read."""
    try:
        with _opened(path, "ro") as db:
            changes = db.execute(
                "SELECT 1 FROM audit WHERE actor != 'hub' UNION ALL SELECT 1 FROM events LIMIT 1"
            )
            return bool(changes.fetchone() or db.execute("SELECT 1 FROM receivers LIMIT 1").fetchone())
    except Invalid:
        return path.exists()


@contextmanager
def _opened(path: Path, mode: str = "rw") -> Iterator[sqlite3.Connection]:
    try:
        uri = f"{path.resolve().as_uri()}?mode={mode}"
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
            yield connection
    except sqlite3.DatabaseError as error:
        raise Invalid(f"{_NO_BACKUP} ({error})") from None
