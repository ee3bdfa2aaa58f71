"""The SQLite file: one writer at a time across all processes, and any number of readers."""

import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from ssf.errors import Invalid, Unavailable
from ssf.store.config_version import ConfigVersion
from ssf.store.group_commit import MAX_WAIT, GroupCommit
from ssf.store.locks import FileLock
from ssf.text.documents import compact_json

sqlite3.register_adapter(dict, compact_json)
sqlite3.register_adapter(list, compact_json)
sqlite3.register_converter("JSON", from_json)
sqlite3.register_converter("BOOLEAN", lambda value: value != b"0")

Parameters = Sequence[Any] | Mapping[str, Any]

DATABASE_FILE = "ssf.db"
# Every process that has the database open holds this shared lock, so a restore can tell that it is in use.
IN_USE_LOCK = "in-use.lock"
SQLITE_VERSION = sqlite3.sqlite_version
MIN_SQLITE = (3, 34)

# The WAL is checkpointed when it outgrows this size, and SQLite truncates it to this size on reuse.
WAL_BYTES = 40 * 1024 * 1024

_MAX_IDLE_READERS = 8
_JOINED = nullcontext()


def check_sqlite() -> None:
    with closing(sqlite3.connect(":memory:")) as trial:
        try:
            trial.execute("SELECT * FROM json_each('[]')")
            lack = "" if sqlite3.sqlite_version_info >= MIN_SQLITE else " is too old"
        except sqlite3.OperationalError:
            lack = " was built without JSON"
    if lack:
        least = ".".join(map(str, MIN_SQLITE))
        raise Unavailable(
            f"this Python's SQLite {SQLITE_VERSION}{lack}; the hub needs {least} or later, with JSON"
        )


class Database:
    """A statement joins its thread's open transaction. A write outside a transaction opens its own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._wal = Path(f"{path.resolve()}-wal")
        self._as_hub_errors = _ErrorTranslator(path.name)
        self._write_failure: str | None = None
        self._after_commit: list[Callable[[], None]] = []
        self._idle_readers: list[sqlite3.Connection] = []
        self._in_use = FileLock(path.with_name(IN_USE_LOCK))
        is_only_process = self._in_use.acquire()
        if not self._in_use.acquire(timeout=MAX_WAIT, shared=True):
            raise Unavailable(f"the database {path.name} is being restored; try again when that has ended")
        if not path.exists():
            path.touch(0o600)
        # SQLite before 3.51.3 can corrupt its WAL when a commit meets another connection's
        # checkpoint. One lock around both rules that out.
        self._process_lock = FileLock(path.with_name("write.lock"))
        self.config_version = ConfigVersion(path.with_name("write.lock"))
        with self._as_hub_errors:
            self._writer = self._connect()
        self._commits = GroupCommit(self._writer, self._process_lock, self.config_version.end_change)
        with self._as_hub_errors, self._commits.exclusive():
            self._writer.execute("PRAGMA journal_mode = WAL")
            self._writer.execute("PRAGMA synchronous = FULL")
            self._writer.execute("PRAGMA foreign_keys = ON")
            self._writer.execute("PRAGMA cache_size = -16384")  # KiB
            self._writer.execute("PRAGMA temp_store = MEMORY")  # A savepoint would otherwise need a file.
            self._writer.execute("PRAGMA wal_autocheckpoint = 0")
            self._writer.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        if is_only_process:
            # A killed process may have left commits in the WAL that it never synced. Nothing may build on
            # those commits until they are on disk.
            with suppress(Unavailable):
                self._checkpoint("PASSIVE")

    def transaction(self) -> AbstractContextManager[None]:
        """Opens a transaction, or joins the one that this thread has open.

        The outermost block ends only once the commit is on disk. Other writers wait meanwhile, so make no
        network call inside it.
        """
        return _JOINED if self._commits.is_writing() else self._transaction()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        callbacks: list[Callable[[], None]] = []
        try:
            with self._as_hub_errors, self._commits.transaction():
                self._after_commit, changes = callbacks, self._writer.total_changes
                yield
                has_written = self._writer.total_changes > changes
        except Unavailable as error:
            self._write_failure = error.description
            raise
        if has_written:
            self._write_failure = None
        for callback in callbacks:
            callback()
        self._checkpoint_if_due()

    @contextmanager
    def batch(self) -> Iterator[None]:
        """A transaction that is one of many in a row. It is followed by a pause for any waiting writer.

        The write lock is not fair, so without the pause the next batch would usually take it first.
        """
        with self.transaction():
            yield
        time.sleep(0.002)

    def after_commit(self, callback: Callable[[], None]) -> None:
        if self._commits.is_writing():
            self._after_commit.append(callback)
        else:
            callback()

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        with self.transaction():
            return self._writer.execute(sql, parameters)

    def execute_many(self, sql: str, rows: Iterable[Parameters]) -> int:
        with self.transaction():
            return self._writer.executemany(sql, rows).rowcount

    @contextmanager
    def cursor(self, sql: str, parameters: Parameters = ()) -> Iterator[sqlite3.Cursor]:
        with (
            self._as_hub_errors,
            self._reader() as reader,
            closing(reader.execute(sql, parameters)) as cursor,
        ):
            yield cursor

    def rows(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        with self._as_hub_errors, self._reader() as reader:
            return reader.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def check(self) -> None:
        """Raises Unavailable unless the file can be read and the last write succeeded."""
        if not self.path.exists():
            raise Unavailable(f"the database {self.path.name} is gone")
        if self._write_failure:
            raise Unavailable(self._write_failure)
        self.value("SELECT count(*) FROM meta")

    def damage(self) -> str | None:
        """Returns the first fault that a full integrity check finds, or None."""
        if (verdict := self.value("PRAGMA integrity_check(1)")) != "ok":
            return str(verdict)
        table = self.value("PRAGMA foreign_key_check")
        return table and f"a row of {table} refers to one that is missing"

    def unused_bytes(self) -> int:
        """Returns the size of the free pages inside the file, such as pruning leaves."""
        return int(self.value("PRAGMA freelist_count") * self.value("PRAGMA page_size"))

    def compact(self) -> bool:
        """Shrinks the file with VACUUM. Returns False if a reader kept the WAL from being emptied."""
        with self._as_hub_errors, self._commits.exclusive():
            self._writer.execute("PRAGMA temp_store = FILE")  # VACUUM makes a copy of the whole database.
            try:
                self._writer.execute("VACUUM")
            finally:
                self._writer.execute("PRAGMA temp_store = MEMORY")
        return self._checkpoint("TRUNCATE")

    def close(self) -> None:
        # The last connection to close makes a checkpoint, so closing needs the write lock. If another
        # process holds the lock too long, our connections stay open until this process ends.
        with suppress(Unavailable), self._commits.exclusive():
            for connection in (*self._idle_readers, self._writer):
                connection.close()
        self.config_version.close()
        self._process_lock.close()
        self._in_use.close()

    def _checkpoint_if_due(self) -> None:
        """Checkpoints the WAL if it has grown too large.

        SQLite's automatic checkpoint runs inside a commit, and would delay delivery of the committed events.
        """
        with suppress(OSError, Unavailable):  # The commit has succeeded, and the next one will retry.
            if self._wal.stat().st_size > WAL_BYTES:
                self._checkpoint("PASSIVE")

    def _checkpoint(self, mode: str) -> bool:
        """Returns False if a reader blocked the checkpoint."""
        with self._as_hub_errors, self._commits.exclusive():
            [(is_busy, *_)] = self._writer.execute(f"PRAGMA wal_checkpoint({mode})").fetchall()
        return not is_busy

    @contextmanager
    def _reader(self) -> Iterator[sqlite3.Connection]:
        """Lends the write connection inside a transaction, and otherwise a connection from the pool.

        A connection for each of hundreds of threads would use too much memory.
        """
        if self._commits.is_writing():
            yield self._writer
            return
        try:
            connection = self._idle_readers.pop()
        except IndexError:
            connection = self._connect()
        try:
            yield connection
        finally:
            if len(self._idle_readers) < _MAX_IDLE_READERS:
                self._idle_readers.append(connection)
            else:
                connection.close()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, isolation_level=None, check_same_thread=False, detect_types=sqlite3.PARSE_DECLTYPES
        )
        # SQLite's own lower() leaves every letter beyond ASCII as it is.
        connection.create_function("casefold", 1, lambda text: text and text.casefold())
        connection.row_factory = sqlite3.Row
        return connection


class _ErrorTranslator:
    """A context manager that turns SQLite's errors into the hub's own.

    It is a class because @contextmanager would cost more than most queries.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None or isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
            return  # These errors are bugs in the hub, and must not be reported as a failing disk.
        if isinstance(error, sqlite3.DatabaseError):
            raise Unavailable(f"the database {self._name} cannot be used: {error}") from error
        if isinstance(error, UnicodeEncodeError | OverflowError):
            raise Invalid("a value is not valid text, or is too large a number") from None
