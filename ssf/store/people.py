"""What each source has reported about its users, and their sessions."""

import hashlib
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from ssf.store.table import Table

State = Literal["active", "locked out", "disabled", "deleted"]


@dataclass(slots=True, kw_only=True)
class Person:
    number: int | None = None
    source_id: str
    user_id: str | None = None
    scim_id: str | None = None
    state: State | None = None
    state_at: float | None = None
    left_at: float | None = None
    address: str | None = None
    has_passed: bool = False  # True if the address now belongs to someone else.
    # The address that the source last gave, even if it was not accepted as `address`.
    stated_address: str | None = None
    stated_at: float | None = None
    stated_since: float = 0  # When they were given that address, or 0 if the hub did not see it happen.
    aliases: list[str] = field(default_factory=list)  # Further addresses, which may be shared.
    is_unverified: bool = False
    confirmed_at: float | None = None  # When the source last said "verified" and named no address.
    is_from_login: bool = False  # True if the address was guessed from a login that looks like one.
    # A login that looks like an address, but that an export showed is not this person's address.
    other_login: str | None = None
    address_key: str | None = None
    stated_key: str | None = None
    name: str | None = None
    # The source shows them as having left, no event has said so, and the operator has yet to decide.
    is_unannounced: bool = False
    is_unlisted: bool = False  # A directory has them as disabled, and leaves them out of its list.
    is_changed: bool = field(default=True, compare=False)  # The list of leavers has yet to take it in.

    @property
    def has_left(self) -> bool:
        return self.state in ("disabled", "deleted")


class Summary(NamedTuple):
    """What a directory's list is compared with."""

    address: str | None
    aliases: tuple[str, ...]
    name: str | None
    state: State | None
    is_unverified: bool
    is_unlisted: bool

    @classmethod
    def of(cls, person: Person) -> "Summary":
        flags = person.is_unverified, person.is_unlisted
        return cls(person.stated_address, tuple(person.aliases), person.name, person.state, *flags)


def key_of(address: str | None) -> str | None:
    return address and address.lower()


class People(Table[Person]):
    name = "people"
    key = "number"
    record = Person

    def save(self, person: Person) -> None:
        person.address_key, person.stated_key = key_of(person.address), key_of(person.stated_address)
        person.is_changed = True
        values = {each.name: getattr(person, each.name) for each in fields(Person)}
        if person.number is None:
            person.number = self.put(**values)
        else:
            self.update(values.pop("number"), **values)

    def summaries(self, source_id: str) -> dict[str, tuple[Any, ...]]:
        """Returns each Summary's fields by user ID. The garbage collector skips such plain tuples."""
        sql = """SELECT user_id, stated_address, aliases, name, state, is_unverified, is_unlisted
                 FROM people WHERE source_id = ? AND user_id IS NOT NULL"""
        with self._db.cursor(sql, [source_id]) as rows:
            return {user_id: (address, tuple(aliases), *rest) for user_id, address, aliases, *rest in rows}

    def waiting_for_an_address(self, source_id: str) -> list[Person]:
        clauses = """WHERE source_id = ? AND state = 'active' AND NOT is_unverified
                       AND stated_key IS NOT NULL AND (stated_key IS NOT address_key OR has_passed)"""
        return self._select(clauses, source_id)

    def unannounced(self, source_id: str) -> list[Person]:
        return self._select("INDEXED BY people_unannounced WHERE source_id = ? AND is_unannounced", source_id)

    def note_announced(self, keys: list[str]) -> None:
        sql = """UPDATE people INDEXED BY people_unannounced SET is_unannounced = 0
                 WHERE is_unannounced AND coalesce(address_key, stated_key) IN
                     (SELECT value FROM json_each(?))"""
        self._db.execute(sql, [keys])

    def changed(self, limit: int) -> list[Person]:
        return self._select("WHERE is_changed ORDER BY number LIMIT ?", limit)

    def known_addresses(self) -> dict[str, str]:
        """Maps each address that is or was a person's or a leaver's, in lower case, to their present one."""
        rows = self._db.rows(
            """SELECT former.address_key, people.address
               FROM former_addresses AS former JOIN people ON number = person WHERE people.address IS NOT NULL
               UNION ALL SELECT address_key, address FROM leavers WHERE address IS NOT NULL
               UNION ALL SELECT address_key, address FROM people WHERE address IS NOT NULL"""
        )
        return {row[0]: row[1] for row in rows}

    def with_address(self, address: str) -> list[Person]:
        """Returns the people, from all sources, who have or had this address, or for whom it was stated."""
        return self._select("WHERE address_key = ?1 OR stated_key = ?1 ORDER BY number", key_of(address))


@dataclass(frozen=True)
class FormerAddress:
    person: int
    address_key: str
    address: str
    since: float  # 0 if the hub did not see it given.
    until: float


class FormerAddresses(Table[FormerAddress]):
    name = "former_addresses"
    record = FormerAddress


def digest_of(user_id: str | None) -> bytes:
    return hashlib.sha256((user_id or "").encode()).digest()


@dataclass(frozen=True)
class ErasedUser:
    source_id: str
    digest: bytes


class ErasedUsers(Table[ErasedUser]):
    name = "erased_users"
    record = ErasedUser

    def of(self, source_id: str) -> set[bytes]:
        return {each.digest for each in self.all(source_id=source_id)}


@dataclass(frozen=True)
class Session:
    source_id: str
    id: str
    person: int
    expires_at: float


class Sessions(Table[Session]):
    name = "sessions"
    record = Session
