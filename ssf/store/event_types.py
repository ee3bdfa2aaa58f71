"""The event types that the operator has registered."""

from dataclasses import dataclass

from ssf.protocol.event_types import Catalogue, EventType
from ssf.store.table import Table


@dataclass(frozen=True)
class RegisteredType:
    uri: str
    name: str
    required: list[str]


class EventTypes(Table[RegisteredType]):
    name = "event_types"
    key = "uri"
    record = RegisteredType
    is_configuration = True

    def catalogue(self) -> Catalogue:
        return self._meta.cached(self._load_catalogue)

    def _load_catalogue(self) -> Catalogue:
        return Catalogue(EventType(each.uri, each.name, required=tuple(each.required)) for each in self.all())
