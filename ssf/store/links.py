"""The operator's word on whether an address or an account is a person's."""

from dataclasses import dataclass

from ssf.store.table import Table


@dataclass(frozen=True)
class Link:
    id: int
    address_key: str
    person: int | None
    other_address: str | None
    stream: int | None
    account: str | None
    is_theirs: bool


class Links(Table[Link]):
    name = "links"
    record = Link
