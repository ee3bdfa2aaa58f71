"""The leavers, and the state of each one in each application."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from ssf.store.table import Table
from ssf.text.documents import Json

AccountState = Literal["locked", "no account", "open", "unknown"]
State = AccountState | Literal["told", "done by hand", "kept open"]
Kind = Literal["provider", "action", "receiver", "by hand"]

_CURRENT = "returned_at IS NULL AND NOT is_erased"
_IN = "IN (SELECT value FROM json_each(?))"


@dataclass(frozen=True)
class Leaver:
    """One time that one person left. The migration `011_checks.sql` explains the columns."""

    number: int
    address: str | None
    address_key: str | None
    person: int | None
    leaving: int | None
    since: float
    left_at: float
    reported_by: str
    returned_at: float | None
    is_erased: bool
    to_dos: int
    is_stale: bool
    news_at: float | None


class Leavers(Table[Leaver]):
    name = "leavers"
    key = "number"
    record = Leaver

    def about(
        self, keys: Collection[str], people: Collection[int] = (), events: Collection[int] = ()
    ) -> list[Leaver]:
        """Returns those with any of these addresses, records or events, oldest first."""
        clauses = f"WHERE address_key {_IN} OR person {_IN} OR leaving {_IN} ORDER BY number"
        return self._select(clauses, list(keys), list(people), list(events))

    def in_order(self, limit: int, offset: int = 0) -> list[Leaver]:
        """Returns the present leavers: first those who need someone, and among each the latest first."""
        clauses = f"WHERE {_CURRENT} ORDER BY to_dos > 0 DESC, left_at DESC, number DESC LIMIT ? OFFSET ?"
        return self._select(clauses, limit, offset)

    def found_nowhere(self, limit: int) -> list[Leaver]:
        """Returns those whose address no provider knows, and no application has confirmed."""
        own = "SELECT 1 FROM leaver_states WHERE leaver = number AND NOT is_past AND +state"
        clauses = f"""WHERE {_CURRENT} AND person IS NULL
                        AND NOT EXISTS ({own} IN ('locked', 'done by hand')) AND EXISTS ({own} = 'no account')
                      LIMIT ?"""
        return self._select(clauses, limit)

    def count_current(self) -> int:
        return int(self._db.value(f"SELECT count(*) FROM leavers WHERE {_CURRENT}"))

    def count_in_need(self, most: int = -1) -> int:
        sql = f"SELECT count(*) FROM (SELECT 1 FROM leavers WHERE {_CURRENT} AND (to_dos > 0) = 1 LIMIT ?)"
        return int(self._db.value(sql, [most]))

    def count_between(self, since: float, until: float) -> tuple[int, int]:
        """Returns how many left in the period, and how many of those have been erased."""
        sql = "SELECT count(*), total(is_erased) FROM leavers WHERE left_at >= ? AND left_at < ?"
        [(count, erased)] = self._db.rows(sql, [since, until])
        return count, int(erased)

    def stale(self, limit: int) -> list[Leaver]:
        return self._select("WHERE is_stale ORDER BY number LIMIT ?", limit)

    def make_all_stale(self) -> None:
        self._db.execute(f"UPDATE leavers SET is_stale = 1 WHERE {_CURRENT}")

    def make_stale(self, numbers: list[int]) -> None:
        self._db.execute(f"UPDATE leavers SET is_stale = 1 WHERE number {_IN}", [numbers])

    def note_news(self, number: int, now: float) -> None:
        self._db.execute("UPDATE leavers SET news_at = ? WHERE number = ? AND news_at IS NULL", [now, number])

    def latest_news_at(self) -> float | None:
        moment: float | None = self._db.value("SELECT max(news_at) FROM leavers WHERE news_at IS NOT NULL")
        return moment

    def take_news(self, since: float) -> list[Leaver]:
        """Returns the present leavers with news from `since` on, and clears all news."""
        found = self._select(f"WHERE news_at >= ? AND {_CURRENT} ORDER BY news_at, number", since)
        self._db.execute("UPDATE leavers SET news_at = NULL WHERE news_at IS NOT NULL")
        return found

    def anonymise(self, **equal: object) -> None:
        """An erased person keeps their states and times, so that they stay in the counts."""
        for leaver in self.all(**equal):
            nameless = dict.fromkeys(("address", "address_key", "person", "leaving"))
            self.update(leaver.number, **nameless, is_erased=True)
            self._db.execute(
                """UPDATE leaver_states SET note = NULL, mark_note = NULL, candidates = '[]', event = NULL,
                       is_to_do = 0, is_waiting = 0, is_past = 1 WHERE leaver = ?""",
                [leaver.number],
            )
            self._db.execute(
                """UPDATE state_history SET note = NULL
                   WHERE leaver_state IN (SELECT id FROM leaver_states WHERE leaver = ?)""",
                [leaver.number],
            )

    def prune(self, cutoff: float) -> bool:
        """Deletes a few whose record is finished and older than `cutoff`. Returns whether it deleted any.

        Someone whom a source still holds as having left stays a leaver, however long ago that was. So does
        someone with a link, since their linked account would not be listed among those of no one known.
        """
        expired = """
            SELECT number FROM leavers WHERE max(since, coalesce(returned_at, 0)) < :cutoff AND to_dos = 0
              AND (returned_at IS NOT NULL OR NOT EXISTS (
                  SELECT 1 FROM people WHERE people.number = person AND state IN ('disabled', 'deleted')))
              AND (returned_at IS NOT NULL OR address_key IS NULL OR NOT EXISTS (
                  SELECT 1 FROM links WHERE links.address_key = leavers.address_key AND is_theirs))
              AND NOT EXISTS (
                  SELECT 1 FROM leaver_states WHERE leaver = leavers.number
                    AND (changed_at >= :cutoff OR (state = 'kept open' AND NOT is_past)))
            LIMIT 50"""
        if not self._db.rows(expired, {"cutoff": cutoff}):
            return False
        self._db.execute(f"DELETE FROM leavers WHERE number IN ({expired})", {"cutoff": cutoff})
        return True


@dataclass(frozen=True)
class LeaverState:
    """A leaver's state in one application or provider, which the code and the manual also call a row."""

    id: int
    leaver: int
    party: str
    kind: Kind
    application: str
    event: int | None
    state: State
    note: str | None
    candidates: list[Json]  # The accounts that may be theirs, each with an `id` and an `address`.
    is_to_do: bool
    is_waiting: bool
    is_past: bool
    needs_someone: bool
    closed_at: float | None
    reopened_at: float | None
    checked_at: float | None
    changed_at: float
    marked_by: str | None
    marked_at: float | None
    mark_note: str | None
    kept_until: float | None
    # These are the leaver's.
    address: str | None
    person: int | None
    left_at: float
    reported_by: str
    returned_at: float | None
    is_erased: bool


class LeaverStates(Table[LeaverState]):
    name = "leaver_states"
    record = LeaverState
    row_id = "id"
    selection = """leaver_states.*, address, person, left_at, reported_by, returned_at, is_erased
                   FROM leaver_states JOIN leavers ON number = leaver"""

    def of_leavers(self, numbers: Collection[int]) -> list[LeaverState]:
        """Returns their rows, with a provider's first."""
        clauses = f"WHERE leaver {_IN} ORDER BY leaver DESC, kind != 'provider', lower(application)"
        return self._select(clauses, list(numbers))

    def with_ids(self, ids: Collection[int]) -> list[LeaverState]:
        return self._select(f"WHERE id {_IN} ORDER BY id", list(ids))

    def between(self, since: float, until: float) -> Iterator[LeaverState]:
        """Yields the rows of those who left in the period, in the order of their leaving."""
        sql = "SELECT number FROM leavers WHERE left_at >= ? AND left_at < ? ORDER BY left_at, number"
        for (number,) in self._db.rows(sql, [since, until]):
            yield from self.of_leavers([number])

    def in_need(self, kind: Kind, state: State) -> list[LeaverState]:
        return self._select("WHERE needs_someone AND kind = ? AND state = ?", kind, state)

    def in_need_at(self, party: str, limit: int = -1) -> list[LeaverState]:
        return self._select("WHERE party = ? AND +needs_someone ORDER BY id LIMIT ?", party, limit)

    def parties_in_need(self) -> set[str]:
        sql = "SELECT DISTINCT party FROM leaver_states INDEXED BY leaver_states_in_need WHERE needs_someone"
        return {party for (party,) in self._db.rows(sql)}

    def count_in_need(self) -> int:
        return int(self._db.value("SELECT total(to_dos) FROM leavers"))

    def count_by_state(self, leavers: Collection[int]) -> list[tuple[str, State, bool, int]]:
        """Returns the application, state, need and number of these leavers' present rows."""
        sql = f"""SELECT application, state, needs_someone, count(*) FROM leaver_states
                  WHERE leaver {_IN} AND NOT is_past GROUP BY 1, 2, 3 ORDER BY 4 DESC, 1"""
        return [tuple(row) for row in self._db.rows(sql, [list(leavers)])]

    def count_kept_open(self) -> int:
        sql = """SELECT count(*) FROM leaver_states INDEXED BY leaver_states_kept
                 WHERE state = 'kept open' AND NOT is_past"""
        return int(self._db.value(sql))

    def no_longer_kept(self, now: float, limit: int) -> list[LeaverState]:
        clauses = "WHERE state = 'kept open' AND NOT is_past AND kept_until <= ? LIMIT ?"
        return self._select(clauses, now, limit)

    def count_waiting(self, kind: Kind, most: int = -1) -> int:
        sql = "SELECT count(*) FROM (SELECT 1 FROM leaver_states WHERE is_waiting AND kind = ? LIMIT ?)"
        return int(self._db.value(sql, [kind, most]))

    def leavers_with_other_delivery(self) -> list[int]:
        """Returns the leavers whose event has been accepted, given up or queued since their row was made."""
        delivery = """SELECT 1 FROM deliveries CROSS JOIN streams ON number = stream
                      WHERE deliveries.event = own.event AND receiver_id = party AND deliveries.state"""
        sql = f"""SELECT DISTINCT leaver FROM leaver_states AS own
                  WHERE needs_someone AND kind = 'receiver' AND event IS NOT NULL
                    AND (EXISTS ({delivery} = 'delivered')
                         OR is_waiting != EXISTS ({delivery} = 'pending'))"""
        return [number for (number,) in self._db.rows(sql)]

    def last_id(self) -> int:
        return int(self._db.value("SELECT coalesce(max(id), 0) FROM leaver_states"))

    def parties(self) -> list[str]:
        return [party for (party,) in self._db.rows("SELECT DISTINCT party FROM leaver_states")]

    def to_do(self, party: str, limit: int) -> list[LeaverState]:
        return self._select("WHERE party = ? AND is_to_do ORDER BY id LIMIT ?", party, limit)

    def has_past_to_do(self, party: str) -> bool:
        """True if the action's own list has someone who is no longer a leaver, such as one who is back."""
        sql = "SELECT 1 FROM leaver_states WHERE party = ? AND is_to_do AND is_past LIMIT 1"
        return bool(self._db.value(sql, [party]))

    def count_to_do(self, party: str, most: int) -> int:
        sql = "SELECT count(*) FROM (SELECT 1 FROM leaver_states WHERE party = ? AND is_to_do LIMIT ?)"
        return int(self._db.value(sql, [party, most]))

    def dismiss(self, party: str, event: int | None) -> int:
        """Takes one event's row, or all rows, off the action's own list. Their states stay."""
        sql = """UPDATE leaver_states SET is_to_do = 0, is_waiting = 0
                 WHERE party = ?1 AND is_to_do AND (?2 IS NULL OR event = ?2)"""
        return self._db.execute(sql, [party, event]).rowcount

    def make_unknown(self, party: str, note: str) -> None:
        sql = """UPDATE leaver_states SET state = 'unknown', note = ?
                 WHERE party = ? AND NOT is_past AND state != 'kept open'"""
        self._db.execute(sql, [note, party])

    def make_past(self, **equal: object) -> None:
        [(column, value)] = equal.items()
        sql = f"UPDATE leaver_states SET is_past = 1, is_to_do = 0, is_waiting = 0 WHERE {column} = ?"
        self._db.execute(sql, [value])


@dataclass(frozen=True)
class StateChange:
    id: int
    leaver_state: int
    at: float
    state: State
    note: str | None
    actor: str


class StateHistory(Table[StateChange]):
    name = "state_history"
    record = StateChange
