"""Registering and removing custom event types."""

from typing import Annotated

from ssf.errors import Conflict, Invalid
from ssf.hub import Hub
from ssf.protocol.event_types import EventType, is_control, short_name
from ssf.text.documents import Model, Text, Uri, shaped, validate


class _Registration(Model):
    uri: Uri
    name: Annotated[str, shaped(r"[\w.-]+", "letters, digits, dots and dashes")]
    required: list[Text]


def register(hub: Hub, uri: str, name: str | None, required: list[str]) -> EventType:
    new = validate(_Registration, {"uri": uri, "name": name or short_name(uri), "required": required})
    with hub.store.transaction():
        catalogue = hub.store.event_types.catalogue()
        if catalogue.find(new.uri) or is_control(new.uri):
            raise Conflict(f"uri: {new.uri} is known already")
        if catalogue.find(new.name) or is_control(new.name):
            raise Conflict(f"name: {new.name} is taken; choose another short name")
        hub.audit("add event type", new.uri)
        hub.store.event_types.add(**new.model_dump())
        return hub.store.event_types.catalogue().resolve(new.uri)


def remove(hub: Hub, event_type: EventType) -> None:
    with hub.store.transaction():
        if not hub.store.event_types.find(uri=event_type.uri):
            raise Invalid(f"{event_type.name} is built in, and cannot be removed")
        hub.audit("remove event type", event_type.uri)
        hub.store.event_types.remove(uri=event_type.uri)
