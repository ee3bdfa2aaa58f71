"""Updates a source's record of one user from a statement. `addresses.py` has the rules for their address."""

from dataclasses import dataclass, replace

from ssf.hub import Hub
from ssf.offboarding.directory import addresses
from ssf.offboarding.directory.statements import Statement
from ssf.protocol.event_types import ACCOUNT_DISABLED, ACCOUNT_ENABLED
from ssf.signals.events import user_addresses
from ssf.store.events import Event
from ssf.store.people import Person, State, key_of
from ssf.store.sources import Source


@dataclass(frozen=True)
class PersonUpdate:
    """A record before and after a statement, and the address by which it is announced at each time."""

    before: Person
    after: Person
    old_address: str | None
    new_address: str | None
    is_out_of_date: bool  # True if the statement was older than the stored state, and was ignored.


def named_by(hub: Hub, source: Source, statement: Statement) -> Person:
    """Finds the source's record by ID, or else by address. Returns an unsaved record if there is none."""
    if statement.user_id:
        found = hub.store.people.find(source_id=source.id, user_id=statement.user_id)
    else:
        owners = addresses.owners_of(hub, statement.address or "")
        found = next((each for each in owners if each.source_id == source.id), None)
    return found or Person(source_id=source.id, user_id=statement.user_id)


def learn(hub: Hub, source: Source, known: Person, statement: Statement) -> PersonUpdate:
    """Applies the statement to the record, and saves it. Call this inside a transaction."""
    statement = trusted(source, statement)
    if statement.address and key_of(statement.address) == key_of(known.other_login):
        statement = replace(statement, address=None)
    person = replace(known)
    addresses.guess_earlier_address(hub, source, person, statement)
    before, old_address = replace(person), user_addresses.address_of(hub, person)

    is_out_of_date = bool(statement.state) and statement.is_older_than(person.state_at, hub.clock())
    if person.is_unannounced and statement.state == "active" and statement.at:
        # An import has no time of its own, but one that found them disabled is newer than such a statement.
        is_out_of_date |= statement.is_older_than(person.left_at, hub.clock())
    if statement.state and not is_out_of_date:
        person.state = next_state(person.state, statement)
        person.state_at = statement.time_or(hub.clock())
        person.left_at = (before.left_at if before.has_left else person.state_at) if person.has_left else None

    has_news = person.state != before.state or (person.state_at and not before.state_at)
    if has_news and statement.state != "locked out":
        person.is_unannounced = False
    if statement.name:
        person.name = statement.name
    addresses.update(hub, source, before, person, statement)
    if person.has_left and not before.has_left and addresses.had_passed(hub, person, old_address, statement):
        person.has_passed |= addresses.owns(person, old_address)
        old_address = None

    if person != known or person.number is None:
        hub.store.people.save(person)
    addresses.keep_former(hub, before, person)
    return PersonUpdate(before, person, old_address, user_addresses.address_of(hub, person), is_out_of_date)


def put_before_operator(hub: Hub, person: Person) -> bool:
    """Marks someone whom a source shows as having left, unless that has been announced. Returns whether."""
    latest = _latest_leaving_or_return(hub, person)
    if latest and latest.type == ACCOUNT_DISABLED:
        return False
    left_at = (person.left_at or hub.clock()) if person.has_left else None
    hub.store.people.update(person.number, is_unannounced=True, left_at=left_at)
    return True


def is_back_since_leaving(hub: Hub, person: Person) -> bool:
    """True if anyone has said that they are back since this source said that they had left."""
    latest = _latest_leaving_or_return(hub, person)
    return bool(latest and latest.type == ACCOUNT_ENABLED and latest.happened_at > (person.left_at or 0))


def _latest_leaving_or_return(hub: Hub, person: Person) -> Event | None:
    addresses, records = filter(None, [person.address_key]), filter(None, [person.number])
    events = hub.store.events.of_types_about([ACCOUNT_DISABLED, ACCOUNT_ENABLED], addresses, records)
    words = (each for each in events if not each.is_lockout)
    return max(words, key=lambda each: (each.happened_at, each.id), default=None)


def trusted(source: Source, statement: Statement) -> Statement:
    """If the operator vouches for a source, its addresses count unverified, and the first of several does."""
    if not source.trusts_addresses:
        return statement
    if statement.has_no_address and statement.aliases:
        first, *rest = statement.aliases
        statement = replace(statement, address=first, aliases=tuple(rest), has_no_address=False)
    return replace(statement, is_verified=True)


def next_state(present: State | None, statement: Statement) -> State | None:
    """The stated state counts, except where it only describes the present one in another way."""
    match present, statement.state:
        case "deleted", "disabled" if not statement.is_creation:
            return "deleted"
        case (("disabled" | "deleted") as left, "locked out"):
            return left
        # A provider may show a user who is locked out as disabled, whenever anything about them changes.
        case "locked out", "disabled" if not statement.is_leaving:
            return "locked out"
    return statement.state
