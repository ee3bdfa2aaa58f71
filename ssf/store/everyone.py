"""Everyone whom the hub knows of, once for each address, from the providers' records, leavers and events."""

from dataclasses import dataclass
from typing import Literal

from ssf.store.database import Database

PersonState = Literal["active", "leaving", "left", "needs someone"]

# A record whose address has passed to someone else says nothing about that address's present holder.
_OWN_RECORDS = "FROM people WHERE address_key = known.address AND NOT has_passed"
_AS_LEAVER = f"""
    SELECT max(to_dos) FROM leavers WHERE +returned_at IS NULL
      AND ((address_key = known.address AND +person IS NULL) OR person IN (SELECT number {_OWN_RECORDS}))"""
_STATE = f"""CASE
    WHEN ({_AS_LEAVER}) > 0 THEN 'needs someone'
    WHEN ({_AS_LEAVER}) = 0 THEN 'left'
    WHEN EXISTS (SELECT 1 FROM scheduled_leavings WHERE address_key = known.address) THEN 'leaving'
    WHEN EXISTS (SELECT 1 {_OWN_RECORDS} AND state IN ('disabled', 'deleted')) THEN 'left'
    WHEN EXISTS (SELECT 1 {_OWN_RECORDS}) THEN 'active' END"""
_COLUMNS = f"address, (SELECT max(name) {_OWN_RECORDS}), {_STATE}"


@dataclass(frozen=True)
class KnownPerson:
    address: str  # It is in lower case.
    name: str | None
    state: PersonState | None  # Someone whom only an event has named has no state.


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
        in_address = "instr(address, :search)"
        in_either = f"{in_address} OR instr(casefold(name), :folded)"
        origins = {
            "SELECT address_key AS address, name FROM people": in_either,
            "SELECT address_key AS address FROM leavers WHERE +person IS NULL": in_address,
            "SELECT address_key AS address FROM scheduled_leavings": in_address,
        }
        if state is None:
            origins["SELECT term AS address FROM event_terms WHERE instr(term, '@')"] = in_address
        values = {"search": search.lower(), "folded": search.casefold(), "after": after}
        values_of_page = values | {"state": state, "limit": limit}
        found = {
            KnownPerson(*row)
            for origin, matches in origins.items()
            for row in self._db.rows(
                f"""SELECT {_COLUMNS} FROM ({origin}) AS known WHERE address > :after AND ({matches})
                    GROUP BY address HAVING :state IS NULL
                        OR {_STATE} IN (:state, iif(:state = 'left', 'needs someone', NULL))
                    ORDER BY address LIMIT :limit""",
                values_of_page,
            )
        }
        return sorted(found, key=lambda each: each.address)[:limit]
