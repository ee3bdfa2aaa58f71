"""Who an event is about: the records that sources have of that one human, who may have changed address."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from ssf.hub import Hub
from ssf.offboarding.directory.addresses import same_provider
from ssf.protocol.addresses import user_identifier
from ssf.protocol.subjects import Subject, email_subject, opaque_subject
from ssf.signals.events import user_addresses
from ssf.store.events import Event
from ssf.store.people import FormerAddress, Person, key_of
from ssf.store.verbs import types_for


@dataclass(frozen=True)
class Identity:
    event: Event  # Its ID is 0 if no event is about them, and it then only names them.
    records: list[Person]  # Empty if no source knows them. Those that the event itself names come first.
    former: list[FormerAddress]
    # If only an ID is known of them, these are the leavings and returns that name the same ID.
    under_same_id: list[Event]

    @cached_property
    def address(self) -> str | None:
        """The address by which the operator knows them."""
        known = (each.stated_address or each.address for each in self.records)
        further = (alias for each in self.records for alias in each.aliases)
        return self.event.user_address or next(filter(None, chain(known, further)), None)

    @property
    def person(self) -> int | None:
        return self.records[0].number if self.records else None

    @property
    def numbers(self) -> set[int]:
        return {each.number for each in self.records if each.number}

    @cached_property
    def keys(self) -> set[str]:
        """Their present and former addresses, in lower case."""
        addresses = [
            self.address,
            *(each.address for each in self.records),
            *(e.address for e in self.former),
        ]
        return set(filter(None, map(key_of, addresses)))

    def includes(self, person: int | None, address: str | None) -> bool:
        """True if what was stored for that record, or for none under that address, is about them."""
        if person is not None:
            return person in self.numbers
        # While they had an address that the hub saw given, all that was stored under it named their record.
        given_and_gone = {each.address_key for each in self.former if each.since} - {key_of(self.address)}
        return key_of(address) in self.keys - given_and_gone


def of(hub: Hub, event: Event) -> Identity:
    named = records_named_by(hub, event)
    records = {each.number: each for each in (*named, *_in_other_sources(hub, named, event.happened_at))}
    former = [each for number in records for each in hub.store.former_addresses.all(person=number)]
    is_only_an_id = not (records or event.user_address)
    return Identity(
        event, list(records.values()), former, _under_same_id(hub, event) if is_only_an_id else []
    )


def _under_same_id(hub: Hub, event: Event) -> list[Event]:
    """An opaque ID means the same user only within one origin."""
    found = hub.store.events.of_types_about(types_for("lock", "unlock"), event.names, ())
    is_opaque = bool(user_identifier(event.subject, "opaque"))
    return [e for e in found if e.subject == event.subject and (e.origin == event.origin or not is_opaque)]


def of_address(hub: Hub, address: str, moment: float) -> Identity:
    """Returns whoever had the address at that time."""
    return of(hub, _stand_in(email_subject(address), moment))


def of_record(hub: Hub, record: Person, moment: float) -> Identity:
    """The record is named as its source would announce it now: by ID, if its address is in doubt."""
    address = user_addresses.address_of(hub, record)
    user_id = record.user_id or record.scim_id or str(record.stated_address)
    subject = email_subject(address) if address else opaque_subject(user_id)
    return of(hub, _stand_in(subject, moment, record.number))


def _stand_in(subject: Subject, moment: float, person: int | None = None) -> Event:
    """Returns an event that only names someone. Its ID is 0, and it says nothing about them."""
    return Event(
        id=0, created_at=moment, origin="", type="", subject=subject, claims={}, txn="", person=person
    )


def records_named_by(hub: Hub, event: Event) -> list[Person]:
    """Returns the record whose change the event announces, or has its ID, or had its address at the time."""
    if event.person:
        return hub.store.people.all(number=event.person)
    return _with_id(hub, event) or _with_address(hub, event.user_address, event.happened_at)


def _with_id(hub: Hub, event: Event) -> list[Person]:
    people = hub.store.people
    if user_identifier(event.subject, "email"):
        return []
    if named := user_identifier(event.subject, "iss_sub"):
        sources = user_addresses.sources_of(user_addresses.issuers(hub), named["iss"])
        return [each for source in sources for each in people.all(source_id=source, user_id=named["sub"])]
    if named := user_identifier(event.subject, "opaque"):
        own = (each for each in hub.store.sources.configured().values() if each.origin == event.origin)
        return [each for source in own for each in people.all(source_id=source.id, user_id=named["id"])]
    return []


def _with_address(hub: Hub, address: str | None, moment: float) -> list[Person]:
    store = hub.store
    if address is None:
        return []
    formers = store.former_addresses.all(address_key=key_of(address))
    renamed_since = [each for each in formers if each.since <= moment < each.until]
    if first := min(renamed_since, key=lambda each: each.until, default=None):
        return store.people.all(number=first.person)
    holders = _holders(hub, address, moment)
    return [each for each in holders if not each.has_passed] or holders[-1:]


def _holders(hub: Hub, address: str, moment: float) -> list[Person]:
    """Returns the records that have the address or lost it to a newcomer, but none that got it later."""
    return [
        each
        for each in hub.store.people.all(address_key=key_of(address))
        if each.stated_key != each.address_key or each.stated_since <= moment
    ]


def _in_other_sources(hub: Hub, named: list[Person], moment: float) -> list[Person]:
    """Within one provider the same ID is the same human, and between providers the same address is."""
    found = []
    sources = hub.store.sources.configured()
    for record in named:
        provider = same_provider(hub, sources[record.source_id])
        for source in sorted(provider - {record.source_id}):
            found += hub.store.people.all(source_id=source, user_id=record.user_id)
        holders = _holders(hub, record.address, moment) if record.address else []
        found += [e for e in holders if e.source_id not in provider and e.has_passed == record.has_passed]
    return found
