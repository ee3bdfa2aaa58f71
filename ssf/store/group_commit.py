"""Group commit: writers that arrive while a commit is syncing share the next commit, and so its sync.

Writers take turns on one connection, and each after the first has a savepoint in the open transaction. A
writer that finds others waiting passes the turn on, and the last one commits for all. No writer returns
before that commit has ended, because even an error that it raises may depend on what an earlier writer wrote.
"""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from ssf.errors import Unavailable
from ssf.store.locks import FileLock

# No writer waits longer than this many seconds for its turn.
MAX_WAIT = 10
# A group older than this admits no more writers, so that a run of large writes does not delay a small one.
_MAX_GROUP_SECONDS = 0.1


@dataclass
class _Group:
    began_at: float = field(default_factory=time.monotonic)
    has_ended: threading.Event = field(default_factory=threading.Event)
    has_writers: bool = False
    failure: BaseException | None = None


class GroupCommit:
    """`process_lock` keeps other processes out. `on_end` runs under that lock, after each group ends."""

    def __init__(
        self, connection: sqlite3.Connection, process_lock: FileLock, on_end: Callable[[], None]
    ) -> None:
        self._connection = connection
        self._process_lock = process_lock
        self._on_end = on_end
        self._turn = threading.Condition()
        self._writing_thread: int | None = None
        self._waiting = 0
        self._group: _Group | None = None

    def is_writing(self) -> bool:
        """Returns whether it is the calling thread's turn to write."""
        return self._writing_thread == threading.get_ident()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Runs the block as one writer of a group, and waits for the group's commit.

        An exception undoes only this writer's statements. A failed commit raises in every writer of the
        group.
        """
        group = self._join()
        # A savepoint makes a large write much slower, and a group's first writer has no one's work to keep.
        has_savepoint, group.has_writers = group.has_writers, True
        try:
            if has_savepoint:
                self._connection.execute("SAVEPOINT writer")
            yield
            if has_savepoint:
                self._connection.execute("RELEASE writer")
        except BaseException as error:
            self._undo_writer(group, error, has_savepoint=has_savepoint)
            raise
        finally:
            self._leave(group)
            group.has_ended.wait()
            if group.failure:
                raise sqlite3.OperationalError(str(group.failure))

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keeps all writers out, for a statement that cannot run in a transaction."""
        deadline = self._take_turn()
        try:
            if self._group:
                self._commit(self._group)
            self._lock_other_processes_out(deadline)
            yield
        finally:
            self._process_lock.release()
            self._end_turn()

    def _join(self) -> _Group:
        deadline = self._take_turn()
        if self._group is None:
            try:
                self._lock_other_processes_out(deadline)
                self._connection.execute("BEGIN IMMEDIATE")
            except BaseException:
                self._process_lock.release()
                self._end_turn()
                raise
            self._group = _Group()
        return self._group

    def _undo_writer(self, group: _Group, error: BaseException, *, has_savepoint: bool) -> None:
        undo = ("ROLLBACK TO writer", "RELEASE writer") if has_savepoint else ("ROLLBACK", "BEGIN IMMEDIATE")
        try:
            for statement in undo:
                self._connection.execute(statement)
        except Exception:
            # After some errors, such as a full disk, SQLite has rolled back the whole transaction.
            group.failure = error

    def _leave(self, group: _Group) -> None:
        if not group.failure and time.monotonic() - group.began_at < _MAX_GROUP_SECONDS:
            with self._turn:
                if self._waiting:
                    self._end_turn()
                    return
        try:
            self._commit(group)
        finally:
            self._end_turn()

    def _commit(self, group: _Group) -> None:
        try:
            if not group.failure:
                self._connection.commit()
        except Exception as error:
            group.failure = error
        finally:
            self._group = None
            group.has_ended.set()
            with suppress(sqlite3.Error):  # The next BEGIN reports it, and other processes must not wait.
                self._connection.rollback()
            self._on_end()
            self._process_lock.release()

    def _take_turn(self) -> float:
        """Waits for this thread's turn. Returns the deadline, which also applies to the process lock."""
        deadline = time.monotonic() + MAX_WAIT
        with self._turn:
            self._waiting += 1
            try:
                # A writer whose time is up still takes a free turn, since it may have a group to commit.
                if not self._turn.wait_for(lambda: self._writing_thread is None, MAX_WAIT):
                    raise _locked()
            finally:
                self._waiting -= 1
            self._writing_thread = threading.get_ident()
        return deadline

    def _end_turn(self) -> None:
        with self._turn:
            self._writing_thread = None
            self._turn.notify()

    def _lock_other_processes_out(self, deadline: float) -> None:
        if not self._process_lock.acquire(timeout=deadline - time.monotonic()):
            raise _locked()


def _locked() -> Unavailable:
    return Unavailable(
        f"another write has kept the database locked for {MAX_WAIT} s; "
        "look for an ssf command that is suspended (Ctrl-Z) or still running"
    )
