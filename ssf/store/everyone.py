"""Everyone whom the hub knows of, once for each address, from the providers' records, leavers and events."""

from dataclasses import dataclass
from typing import Literal

from ssf.store.database import Database

PersonState = Literal["active", "leaving", "left", "needs someone"]

# A record whose address has passed to someone else says nothing about that address's present holder.
_OWN_RECORDS = "FROM people WHERE address_key = known.address AND NOT has_passed"
_OWN_LEAVINGS = f"""FROM leavers
    WHERE ((address_key = known.address AND +person IS NULL) OR person IN (SELECT number {_OWN_RECORDS}))"""
# An operator's undo stands even while a provider still has the person as disabled.
_STATE = f"""CASE
    WHEN EXISTS (SELECT 1 {_OWN_LEAVINGS} AND +returned_at IS NULL AND +to_dos > 0) THEN 'needs someone'
    WHEN EXISTS (SELECT 1 {_OWN_LEAVINGS} AND +returned_at IS NULL) THEN 'left'
    WHEN EXISTS (SELECT 1 FROM scheduled_leavings WHERE address_key = known.address) THEN 'leaving'
    WHEN EXISTS (SELECT 1 {_OWN_LEAVINGS}) THEN 'active'
    WHEN EXISTS (SELECT 1 {_OWN_RECORDS} AND state IN ('disabled', 'deleted')) THEN 'left'
    WHEN EXISTS (SELECT 1 {_OWN_RECORDS}) THEN 'active' END"""
_COLUMNS = f"address, (SELECT max(name) {_OWN_RECORDS}), {_STATE}"

_AT_PROVIDERS = "SELECT address_key AS address FROM people"
_WITHOUT_RECORD = "SELECT address_key AS address FROM leavers WHERE +person IS NULL"
_SCHEDULED = "SELECT address_key AS address FROM scheduled_leavings"
_IN_EVENTS = "SELECT term AS address FROM event_terms WHERE instr(term, '@')"
_LEAVERS = """SELECT coalesce(people.address_key, leavers.address_key) AS address
              FROM leavers LEFT JOIN people ON people.number = person"""
# Working a state out is costly, so each filter looks only among the addresses that can have that state.
_CANDIDATES = {
    None: (_AT_PROVIDERS, _WITHOUT_RECORD, _SCHEDULED, _IN_EVENTS),
    "active": (_AT_PROVIDERS, _WITHOUT_RECORD),
    "leaving": (_SCHEDULED,),
    "left": (f"{_AT_PROVIDERS} WHERE state IN ('disabled', 'deleted')", _LEAVERS),
    "needs someone": (f"{_LEAVERS} WHERE to_dos > 0",),
}


@dataclass(frozen=True)
class KnownPerson:
    address: str  # It is in lower case.
    name: str | None
    state: PersonState | None  # Someone whom only an event has named has no state.

    @property
    def label(self) -> str:
        return f"{self.name} ({self.address})" if self.name else self.address


class Everyone:
    def __init__(self, db: Database) -> None:
        self._db = db

    def find(self, address: str) -> KnownPerson:
        [row] = self._db.rows(f"SELECT {_COLUMNS} FROM (SELECT ? AS address) AS known", [address.lower()])
        return KnownPerson(*row)

    def page(self, search: str, state: str | None, after: str, limit: int) -> list[KnownPerson]:
        """Returns those whose name or address contains `search`, in the order of their addresses.

        Those who need someone count as having left, too.
        """
        sql = f"""SELECT {_COLUMNS} FROM ({{}}) AS known
                  WHERE address > :after AND (instr(address, :search) OR address IN (
                      SELECT address_key FROM people WHERE instr(casefold(name), :folded) AND NOT has_passed))
                  GROUP BY address
                  HAVING :state IS NULL OR {_STATE} IN (:state, iif(:state = 'left', 'needs someone', NULL))
                  ORDER BY address LIMIT :limit"""
        values = {"search": search.lower(), "folded": search.casefold(), "after": after}
        found = {
            KnownPerson(*row)
            for candidates in _CANDIDATES[state]
            for row in self._db.rows(sql.format(candidates), values | {"state": state, "limit": limit})
        }
        return sorted(found, key=lambda each: each.address)[:limit]
