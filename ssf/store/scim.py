"""The Users and Groups that sources have provisioned, and the index by which they are looked up."""

import unicodedata
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal

from ssf.store.table import Table
from ssf.text.documents import Json

ResourceType = Literal["User", "Group"]

INDEXED = ("userName", "displayName", "externalId", "emails")


@dataclass(frozen=True, kw_only=True)
class ScimResource:
    number: int
    id: str
    source_id: str
    type: ResourceType
    person: int | None
    created_at: float
    modified_at: float
    revision: int
    document: Json

    @property
    def version(self) -> str:
        return f'W/"{self.revision}"'


class ScimResources(Table[ScimResource]):
    name = "scim_resources"
    key = "number"
    record = ScimResource

    def index(self, resource: ScimResource) -> None:
        document = resource.document
        values = [(attribute, document.get(attribute)) for attribute in INDEXED if attribute != "emails"]
        values += [("emails", each.get("value")) for each in document.get("emails", ())]
        keys = {_key(attribute, value) for attribute, value in values if value is not None}
        self._db.execute("DELETE FROM scim_keys WHERE resource = ?", [resource.number])
        self._db.execute_many("INSERT INTO scim_keys VALUES (?, ?)", [(resource.number, key) for key in keys])

    def having(self, source_id: str, type: ResourceType, attribute: str, value: str) -> list[ScimResource]:
        """Returns the resources whose attribute has this value. Case is ignored, except for `id`."""
        if attribute == "id":
            return self.all(id=value, source_id=source_id, type=type)
        return self._select(
            "WHERE number IN (SELECT resource FROM scim_keys WHERE key = ?) AND +source_id = ? AND +type = ?",
            *(_key(attribute, value), source_id, type),
        )

    def page(
        self, source_id: str, types: list[ResourceType], start: int
    ) -> Generator[ScimResource, None, None]:
        """Yields resources from the offset `start`, oldest first within each type. Rows are read lazily."""
        marks = ", ".join("?" * len(types))
        sql = f"SELECT * FROM scim_resources WHERE source_id = ? AND type IN ({marks}) ORDER BY type, number"
        with self._db.cursor(f"{sql} LIMIT -1 OFFSET ?", [source_id, *types, min(start, 2**62)]) as rows:
            yield from (ScimResource(**row) for row in rows)


def _key(attribute: str, value: str) -> str:
    return f"{attribute}:{unicodedata.normalize('NFC', value.lower())}"
