"""What each source has reported about its users, and their sessions."""

from dataclasses import dataclass, field, fields
from typing import Literal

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
    is_changed: bool = field(default=True, compare=False)  # The list of leavers has yet to take it in.

    @property
    def has_left(self) -> bool:
        return self.state in ("disabled", "deleted")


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

    def addresses_with(self, part: str, limit: int) -> list[str]:
        sql = "SELECT DISTINCT address_key FROM people WHERE instr(address_key, ?) ORDER BY 1 LIMIT ?"
        return [key for (key,) in self._db.rows(sql, [part.lower(), limit])]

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


@dataclass(frozen=True)
class Session:
    source_id: str
    id: str
    person: int
    expires_at: float


class Sessions(Table[Session]):
    name = "sessions"
    record = Session
