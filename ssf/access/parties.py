"""What all named parties have in common."""

import secrets
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from ssf.access import tokens
from ssf.errors import Conflict, Invalid, NotFound
from ssf.hub import Hub
from ssf.store.parties import Party
from ssf.store.table import Table
from ssf.text.documents import Json, Model, Text, shaped
from ssf.text.typed import folded, trimmed

AnyParty = TypeVar("AnyParty", bound=Party)

MAX_NAME_LENGTH = 100


def check_name(name: str) -> None:
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable() and name == name.strip()):
        raise Invalid(
            f"name: must be 1 to {MAX_NAME_LENGTH} printable characters, with no space at either end"
        )


def add(hub: Hub, table: Table[AnyParty], name: str, **values: object) -> AnyParty:
    check_name(name)
    with hub.store.transaction():
        if other := table.find(name=name):
            raise Conflict(f"name: the {other.noun} {name!r} exists already")
        warn_of_like_names(hub, table.record.role, name, [each.name for each in table.all()])
        party = table.add(id=secrets.token_hex(12), name=name, created_at=hub.clock(), **values)
        hub.audit(f"add {party.noun}", name)
        return party


def named(table: Table[AnyParty], name: str, noun: str | None = None) -> AnyParty:
    """Returns the party with this name or, failing that, with this ID."""
    if party := table.find(name=name) or table.find(id=name):
        return party
    alike = _alike(name, [each.name for each in table.all()])
    hint = f"; did you mean {alike[0]!r}?" if alike else ""
    raise NotFound(f"there is no {noun or table.record.role} named {name!r}{hint}")


def warn_of_like_names(hub: Hub, noun: str, name: str, existing: list[str]) -> None:
    if alike := _alike(name, existing):
        hub.warn(f"The {noun} {alike[0]!r} has almost the same name. If they are the same, remove one.")


def _alike(name: str, existing: list[str]) -> list[str]:
    return [each for each in existing if folded(each) == folded(name)]


def set_enabled(hub: Hub, table: Table[AnyParty], party: AnyParty, enabled: bool) -> None:
    with hub.store.transaction():
        hub.audit(f"{'enable' if enabled else 'disable'} {party.role}", party.name)
        table.update(party.id, enabled=enabled)


def remove(hub: Hub, table: Table[AnyParty], party: AnyParty) -> None:
    """Removes a party with its tokens and refusals. The party's events are kept."""
    with hub.store.transaction():
        hub.audit(f"remove {party.role}", party.name)
        tokens.revoke_all(hub, party.role, party.id)
        hub.store.refusals.remove(party_id=party.id)
        table.remove(id=party.id)


Domain = Annotated[
    str,
    BeforeValidator(lambda text: trimmed(str(text)).removeprefix("@")),
    shaped(r"[\w-]+(\.[\w-]+)*", "a domain, such as example.com"),
    AfterValidator(str.lower),
]


class LimitOptions(Model):
    allowed_events: list[Text] = Field(default_factory=list)
    allowed_domains: list[Domain] = Field(default_factory=list)
    allowed_tenants: list[Text] = Field(default_factory=list)

    def columns(self, hub: Hub, *, only_given: bool = False) -> Json:
        """Returns the options as database columns, with event types as URIs."""
        columns = self.model_dump(exclude_unset=only_given)
        for value in (*columns.get("audiences", ()), *columns.get("allowed_tenants", ())):
            if "," in value:
                hub.warn(f"{value!r} is taken as one value, comma and all. Give each of several on its own.")
        if "allowed_events" in columns:
            catalogue = hub.store.event_types.catalogue()
            columns["allowed_events"] = [catalogue.resolve(name).uri for name in self.allowed_events]
        return columns
