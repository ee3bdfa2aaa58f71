"""Events: storing, searching and pruning them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from operator import attrgetter

from ssf.protocol import subjects
from ssf.protocol.addresses import address_in
from ssf.protocol.event_types import ACCOUNT_DISABLED, IDENTIFIER_CHANGED
from ssf.protocol.subjects import Subject
from ssf.store.actions import is_from_operator
from ssf.store.table import Table
from ssf.store.upstreams import UPSTREAM_ORIGIN
from ssf.store.verbs import LOCKOUT_REASON, types_for
from ssf.text.documents import Json


@dataclass(slots=True, kw_only=True)
class Event:
    id: int
    created_at: float
    origin: str
    reference: str | None = None
    digest: bytes | None = None
    type: str
    subject: Subject
    claims: Json
    txn: str
    toe: int | None = None
    address: str | None = None  # The person's e-mail address, if the subject has only their ID.
    person: int | None = None  # The record whose change it announces.
    is_control: bool = False
    is_logout_token: bool = False
    skipped: dict[str, list[int]] | None = None

    @property
    def user_address(self) -> str | None:
        return self.address or address_in(self.subject)

    @property
    def is_lockout(self) -> bool:
        """True if it reports a lockout after wrong passwords, which is not a leaving."""
        return self.claims.get("reason") == LOCKOUT_REASON and not is_from_operator(self.origin)

    @property
    def happened_at(self) -> float:
        """`toe` is in whole seconds, so the arrival decides within its second, and if `toe` is ahead."""
        return self.created_at if self.toe is None else min(self.toe + 0.999, self.created_at)

    @property
    def names(self) -> list[str]:
        """The values by which the event can be looked up: its address and its subject's identifiers."""
        values = subjects.values(self.subject)
        return [self.address, *values] if self.address else values


_COLUMNS = [field.name for field in fields(Event)]


# A return is kept for as long as a leaving that it may have ended: one about the same subject or record, or
# an older one that is overdue, which may be under a former address.
_HAS_A_LEAVING = """EXISTS (
    SELECT 1 FROM events AS leaving
    WHERE leaving.type IN (SELECT value FROM json_each(:leavings))
      AND coalesce(leaving.toe, leaving.created_at) <= events.created_at
      AND (leaving.created_at < :record_cutoff OR leaving.person = events.person OR leaving.id IN (
          SELECT event FROM event_terms
          WHERE term IN (SELECT term FROM event_terms WHERE event = events.id))))"""


@dataclass(frozen=True, kw_only=True)
class Search:
    subject: str | None = None
    type: str | None = None
    txn: str | None = None
    jti: str | None = None
    since: float | None = None
    until: float | None = None
    before: int | None = None
    is_partial: bool = False  # True if `subject` is to be matched as a substring.


class Events(Table[Event]):
    name = "events"
    record = Event

    def next_id(self) -> int:
        """Returns the next event's ID. To assign the ID, call this in the transaction that inserts."""
        return (self._db.value("SELECT seq FROM sqlite_sequence WHERE name = 'events'") or 0) + 1

    def insert(self, events: Sequence[Event]) -> None:
        sql = f"INSERT INTO events ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))})"
        self._db.execute_many(sql, map(attrgetter(*_COLUMNS), events))
        self._db.execute_many(
            "INSERT OR IGNORE INTO event_terms VALUES (?, ?)",
            [(event.id, subjects.search_term(value)) for event in events for value in event.names],
        )

    def by_reference(self, origin: str, references: Iterable[str]) -> dict[str | None, Event]:
        found = (self.find(origin=origin, reference=reference) for reference in references)
        return {event.reference: event for event in found if event}

    def published_with(self, txn: str | None, subject: Subject) -> list[Event]:
        return self._select("WHERE txn = ? AND subject = ? AND skipped IS NOT NULL ORDER BY id", txn, subject)

    def was_reported_with(self, txn: str | None) -> bool:
        """Returns whether any event with this txn came from somewhere other than an upstream."""
        return bool(self._select("WHERE txn = ? AND origin NOT LIKE ? LIMIT 1", txn, f"{UPSTREAM_ORIGIN}%"))

    def published_after(self, event_id: int, limit: int) -> list[Event]:
        return self._select("WHERE id > ? AND skipped IS NOT NULL ORDER BY id LIMIT ?", event_id, limit)

    def of_types_after(self, types: list[str], event_id: int, limit: int) -> list[Event]:
        """Each type is read by itself, so that the index skips all events of other types."""
        clauses = "INDEXED BY events_by_type WHERE type = ? AND id > ? ORDER BY id LIMIT ?"
        found = (event for each in types for event in self._select(clauses, each, event_id, limit))
        return sorted(found, key=attrgetter("id"))[:limit]

    def pending_on(self, stream: int) -> list[Event]:
        clauses = (
            "WHERE id IN (SELECT event FROM deliveries WHERE stream = ? AND state = 'pending') ORDER BY id"
        )
        return self._select(clauses, stream)

    def about(self, value: str, after: int = 0) -> list[Event]:
        """Returns the events that have `value` among their `names`, oldest first."""
        clauses = "WHERE id IN (SELECT event FROM event_terms WHERE term = ? AND event > ?) ORDER BY id"
        return self._select(clauses, subjects.search_term(value), after)

    def of_types_about(
        self, types: list[str], addresses: Iterable[str], people: Iterable[int]
    ) -> list[Event]:
        """Returns the published events of these types that name one of the addresses or records."""
        return self._select(
            """WHERE id IN (SELECT event FROM event_terms WHERE term IN (SELECT value FROM json_each(?))
                            UNION SELECT id FROM events WHERE person IN (SELECT value FROM json_each(?)))
                 AND +type IN (SELECT value FROM json_each(?)) AND skipped IS NOT NULL ORDER BY id""",
            list(map(subjects.search_term, addresses)),
            list(people),
            types,
        )

    def of_types_about_subject_of(self, types: list[str], event: Event) -> list[Event]:
        """Returns the published events of these types that name the same address or record as `event`."""
        return self.of_types_about(types, filter(None, [event.user_address]), filter(None, [event.person]))

    def renames_to(self, address: str) -> list[Event]:
        clauses = f"""INDEXED BY events_by_new_value WHERE type = '{IDENTIFIER_CHANGED}'
                      AND lower(json_extract(claims, '$."new-value"')) = lower(?)"""
        return self._select(clauses, address)

    def lockouts_after(self, event_id: int) -> list[Event]:
        clauses = f"""INDEXED BY events_of_lockouts WHERE id > ? AND type = '{ACCOUNT_DISABLED}'
                      AND json_extract(claims, '$.reason') = '{LOCKOUT_REASON}' ORDER BY id"""
        return [each for each in self._select(clauses, event_id) if each.is_lockout]

    def latest_from(self, origin: str, last: int, limit: int) -> list[Event]:
        """Returns an origin's latest events, looking only at the 5000 IDs up to `last`.

        There is no index by origin, because it would slow down every insert.
        """
        clauses = "WHERE id <= ?1 AND id > ?1 - 5000 AND +origin = ?2 ORDER BY id DESC LIMIT ?3"
        return self._select(clauses, last, origin, limit)

    def first_id_since(self, moment: float) -> int:
        sql = "SELECT id FROM events WHERE created_at >= ? ORDER BY created_at, id LIMIT 1"
        return self._db.value(sql, [moment]) or self.next_id()

    def search(self, search: Search, limit: int) -> list[Event]:
        """Returns matching events, newest first. Control events are found only by type, txn or jti."""
        # Times become bounds on the ID, so that whichever index serves the search also gives its order.
        first = 0 if search.since is None else self.first_id_since(search.since)
        end = self.next_id() if search.until is None else self.first_id_since(search.until)
        tables, position = "events", "id"
        if search.subject and not search.is_partial:
            tables, position = "event_terms CROSS JOIN events ON id = event", "event"
        filters = {
            "subject": "id IN (SELECT event FROM event_terms WHERE instr(term, :subject))"
            if search.is_partial
            else "term = :subject",
            "txn": "txn = :txn",
            # The + stops SQLite from using the index on type, since the index on txn is more selective.
            "type": "+type = :type" if search.txn else "type = :type",
            "jti": """id IN (SELECT event FROM deliveries WHERE jti = :jti
                             UNION SELECT event FROM past_deliveries WHERE jti = :jti
                             UNION SELECT event FROM arrivals WHERE jti = :jti)""",
        }
        values = asdict(search) | {"subject": subjects.search_term(search.subject or "")}
        conditions = [f"{position} >= :first", f"{position} < :end"]
        conditions += [condition for name, condition in filters.items() if getattr(search, name)]
        if not (search.type or search.txn or search.jti):
            conditions.append("NOT is_control")
        rows = self._db.rows(
            f"""SELECT events.* FROM {tables} WHERE {" AND ".join(conditions)}
                ORDER BY {position} DESC LIMIT :limit""",
            values | {"first": first, "end": min(end, search.before or end), "limit": limit},
        )
        return [Event(**row) for row in rows]

    def prune(self, cutoff: float, record_cutoff: float, after: int, limit: int) -> int | None:
        """Deletes up to `limit` expired events with IDs above `after`.

        Returns the `after` for the next call, or None when no events are left to examine.
        """
        due = """iif(type IN (SELECT value FROM json_each(:records)) OR txn IN (SELECT txn FROM tasks),
                     :record_cutoff, :cutoff)"""
        values = {
            "cutoff": cutoff,
            "record_cutoff": record_cutoff,
            "records": [*types_for("lock", "unlock"), IDENTIFIER_CHANGED],
            "leavings": types_for("lock"),
            "returns": types_for("unlock"),
            "after": after,
        }
        last: int | None = self._db.value(
            f"""SELECT max(id) FROM (
                    SELECT id FROM events WHERE id > :after AND id < :end AND +created_at < {due}
                    ORDER BY id LIMIT :limit)""",
            values | {"end": self.first_id_since(cutoff), "limit": limit},
        )
        if last is not None:
            self._db.execute(
                f"""DELETE FROM events
                    WHERE id > :after AND id <= :last AND +created_at < {due} AND NOT EXISTS (
                        SELECT 1 FROM deliveries
                        WHERE event = events.id AND (state = 'pending' OR finished_at >= {due})
                        UNION ALL
                        SELECT 1 FROM past_deliveries WHERE event = events.id AND finished_at >= {due})
                      AND (type NOT IN (SELECT value FROM json_each(:returns)) OR NOT {_HAS_A_LEAVING})""",
                values | {"last": last},
            )
        return last
