"""Finding a user's e-mail address from their ID, using what the sources have stated."""

from collections.abc import Mapping, Sequence

from ssf.hub import Hub
from ssf.protocol.addresses import user_identifier
from ssf.protocol.subjects import Subject
from ssf.store.people import Person, key_of

# Maps each issuer to the IDs of the sources whose user IDs come from that issuer.
Issuers = Mapping[str, Sequence[str]]


def issuers(hub: Hub) -> Issuers:
    return hub.store.meta.cached(_load_issuers, hub)


def _load_issuers(hub: Hub) -> Issuers:
    found: dict[str, list[str]] = {}
    for source in hub.store.sources.all():
        if source.issuer_of_ids:
            found.setdefault(source.issuer_of_ids.rstrip("/"), []).append(source.id)
    return found


def sources_of(known: Issuers, issuer: str) -> Sequence[str]:
    return known.get(issuer.rstrip("/"), ())


def address_for(hub: Hub, known: Issuers, subject: Subject) -> str | None:
    """Returns the address of the user that the subject names by issuer and ID (iss_sub).

    Returns None if the subject already has an address, or if the address is unknown or in doubt.
    """
    named = user_identifier(subject, "iss_sub")
    if named is None or user_identifier(subject, "email"):
        return None
    source_ids = sources_of(known, named["iss"])
    records = [hub.store.people.all(source_id=each, user_id=named["sub"]) for each in source_ids]
    if any(len(same_id) > 1 for same_id in records):
        return None
    addressed = [person for same_id in records for person in same_id if person.address]
    if not addressed or not all(address_of(hub, person) for person in addressed):
        return None
    return max(addressed, key=lambda person: person.stated_at or 0).address


def address_of(hub: Hub, person: Person) -> str | None:
    """Returns the person's address, or None if there is none or it may now belong to someone else.

    A source can state the address for a newcomer before it reports that the previous owner has left.
    """
    if person.has_passed or person.address is None:
        return None
    return None if person.has_left and waiting_for(hub, person, person.address) else person.address


def waiting_for(hub: Hub, owner: Person, address: str) -> list[Person]:
    """Returns the other active people for whom the owner's source has stated `address`."""
    return [
        each
        for each in hub.store.people.with_address(address)
        if (each.source_id, each.stated_key) == (owner.source_id, key_of(address))
        and not (each.has_left or each.is_unverified or each.number == owner.number)
    ]


def why_no_address(hub: Hub, person: Person) -> str | None:
    """Explains why the person has no usable address, or not the one that the source last stated."""
    if person.address and not address_of(hub, person):
        return f"{person.address} has passed to someone else."
    if person.stated_key not in (None, person.address_key):
        why = "is not verified" if person.is_unverified else "was someone else's"
        return f"{person.stated_address} was stated, but {why}."
    return None if person.address else "No address has been stated."
