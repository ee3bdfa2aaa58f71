"""Writers that wait together share one commit, and each still has its own outcome."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ssf.errors import Conflict, Unavailable
from ssf.store import group_commit
from ssf.store.database import Database
from tests.support.waiting import eventually


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.setattr(group_commit, "_MAX_GROUP_SECONDS", 60)  # A test's writers are slow to line up.
    with closing(Database(tmp_path / "ssf.db")) as db:
        db.execute("CREATE TABLE names (name PRIMARY KEY)")
        db.execute("CREATE TABLE friends (name REFERENCES names DEFERRABLE INITIALLY DEFERRED)")
        yield db


def committed(db):
    with closing(sqlite3.connect(db.path)) as reader:
        return sorted(name for (name,) in reader.execute("SELECT name FROM names"))


def adding(db, name):
    return lambda: db.execute("INSERT INTO names VALUES (?)", [name])


def in_one_group(db, first, *others):
    """Runs each function in a transaction, the others while the first has the turn. Returns their futures."""
    has_turn = threading.Event()

    def lead():
        has_turn.set()
        eventually(lambda: db._commits._waiting == len(others))
        return first()

    def run(work):
        with db.transaction():
            return work()

    with ThreadPoolExecutor(1 + len(others)) as pool:
        futures = [pool.submit(run, lead)]
        assert has_turn.wait(20)
        return futures + [pool.submit(run, each) for each in others]


def test_writers_that_wait_share_one_commit_and_no_reader_sees_it_early(db):
    def add_and_look(name):
        return lambda: adding(db, name)() and committed(db)

    futures = in_one_group(db, *map(add_and_look, "abcd"))
    assert [each.result() for each in futures] == [[], [], [], []]
    assert committed(db) == list("abcd")


@pytest.mark.parametrize("position", range(3))
def test_a_writer_that_fails_undoes_only_its_own_statements_and_callbacks(db, position):
    called = []

    def write(name, *, fails=False):
        adding(db, name)()
        db.after_commit(lambda: called.append((name, committed(db))))
        if fails:
            raise Conflict("refused")

    writers = [lambda: write("a"), lambda: write("b")]
    writers.insert(position, lambda: write("refused", fails=True))
    futures = in_one_group(db, *writers)
    assert isinstance(futures.pop(position).exception(), Conflict)
    assert [each.exception() for each in futures] == [None, None]
    assert sorted(called) == [("a", ["a", "b"]), ("b", ["a", "b"])]


def test_a_failed_commit_is_the_answer_even_to_a_writer_that_only_read_what_was_in_it(db):
    def break_the_commit():
        adding(db, "a")()
        db.execute("INSERT INTO friends VALUES ('no one')")

    def refuse():
        raise Conflict("a is there already")

    futures = in_one_group(db, break_the_commit, refuse, lambda: db.rows("SELECT * FROM names"))
    assert [type(each.exception()) for each in futures] == [Unavailable] * 3
    with pytest.raises(Unavailable):
        db.check()
    adding(db, "b")()
    assert committed(db) == ["b"]


def test_no_writer_is_told_of_success_when_sqlite_rolls_the_whole_transaction_back(db):
    futures = in_one_group(
        db, adding(db, "a"), lambda: db.execute("INSERT OR ROLLBACK INTO names VALUES ('a')")
    )
    assert [type(each.exception()) for each in futures] == [Unavailable] * 2
    assert committed(db) == []


def test_compacting_commits_the_group_that_was_passed_to_it(db):
    with ThreadPoolExecutor(1) as pool, db.transaction():
        adding(db, "a")()
        compacted = pool.submit(db.compact)
        eventually(lambda: db._commits._waiting)
    assert compacted.result()
    assert committed(db) == ["a"]


@pytest.mark.parametrize("is_other_process", [False, True])
def test_a_writer_gives_up_on_a_lock_that_is_kept_and_the_next_one_gets_it(db, monkeypatch, is_other_process):
    monkeypatch.setattr(group_commit, "MAX_WAIT", 0.05)
    with closing(Database(db.path)) as other, ThreadPoolExecutor(1) as pool:
        holder = other if is_other_process else db
        with holder.transaction():
            adding(holder, "a")()
            assert "kept the database locked" in str(pool.submit(adding(db, "late")).exception())
    adding(db, "b")()
    assert committed(db) == ["a", "b"]
